import { dirname } from "@std/path";
import { memoised } from "../../base/async.ts";
import { folderOf } from "../../base/paths.ts";
import { sum } from "../../base/sizes.ts";
import { requireSpace } from "../../base/space.ts";
import type { PlanContext } from "../context.ts";
import type { Step } from "../step.ts";
import type { Rights } from "./policy.ts";

/** Counts the sizes that are declared. A disk that fills anyway is an ordinary failure. */
export function requireRoom(
  steps: readonly Step[],
  { home, workFolder, view }: Pick<PlanContext, "home" | "workFolder" | "view">,
  { mountOf, freeBytes }: Rights,
): void {
  const installs = steps.filter((step) => step.action === "install")
    .filter(({ content }) => !content.prefetched);
  const packed = new Map(
    installs.map(({ content }) => content.payload).filter(({ packaging }) =>
      packaging.kind !== "plain"
    )
      .map(({ urls, expected }) => [urls[0], expected.size ?? 0]),
  );
  const staging = mountOf(workFolder);
  const needs = new Map([[staging, { folder: home, bytes: sum(packed.values()) }]]);
  const nearestExisting: (folder: string) => string = memoised((folder: string): string =>
    view.stat(folder) || dirname(folder) === folder ? folder : nearestExisting(dirname(folder))
  );
  for (
    const [folder, steps] of Map.groupBy(installs, ({ path }) => nearestExisting(folderOf(path)))
  ) {
    const bytes = sum(
      steps.map(({ content }) => content.installed?.size ?? content.payload.expected.size ?? 0),
    );
    // A file for another mount is staged first, and then copied there.
    for (const mount of new Set([staging, mountOf(folder)])) {
      const need = needs.get(mount) ?? { folder, bytes: 0 };
      needs.set(mount, { ...need, bytes: need.bytes + bytes });
    }
  }
  for (const { folder, bytes } of needs.values()) {
    if (bytes > 0) requireSpace(folder, bytes, freeBytes(folder));
  }
}
