import { toFileUrl } from "@std/path";
import { UpstepError } from "../base/errors.ts";
import { isWithin, toStoredName } from "../base/paths.ts";
import { realPathOf } from "../fs/files.ts";
import type { Catalog } from "../plan/catalog/catalog.ts";
import { inManifest } from "../plan/problem.ts";
import type { Step } from "../plan/step.ts";
import type { Workspace } from "../record/workspace.ts";
import { offerFromCatalog } from "../sources/manifest/offer.ts";
import type { Source } from "../sources/source.ts";

export const PUSHED_MANIFEST = "the pushed manifest";

/** A pushed manifest as a source. `provide` says where the bytes of its files are. */
export function pushedSource(
  catalog: Catalog,
  workspace: Workspace,
  ownFiles: string[],
  provide: (steps: Step[]) => Step[] = (steps) => steps,
): Source {
  const url = toFileUrl(workspace.path("uploads", "manifest")).href;
  const manifest = { catalog, url, name: PUSHED_MANIFEST, mirrors: [] };
  return {
    offer: (request) =>
      inManifest(PUSHED_MANIFEST, () =>
        offerFromCatalog(manifest, request, (steps) => {
          requireNotOwn(steps, ownFiles, workspace.home);
          return Promise.resolve(provide(steps));
        })),
  };
}

function requireNotOwn(steps: Step[], ownFiles: string[], home: string): void {
  const own = ownFiles.map(realPathOf);
  for (const step of steps) {
    if (!("path" in step)) continue;
    const path = realPathOf(step.path);
    if (!own.some((file) => step.action === "mkdir" ? file === path : isWithin(path, file))) {
      continue;
    }
    throw new UpstepError(
      "unsafe",
      `${
        toStoredName(home, step.path)
      } belongs to the receiver itself. Leave it out of the manifest.`,
    );
  }
}
