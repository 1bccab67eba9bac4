import { UpstepError } from "../base/errors.ts";
import type { Reporter } from "../base/reporter.ts";
import { withoutCredentials, withoutSecrets } from "../base/secrets.ts";
import { sha256Of } from "../base/sha256.ts";
import { decodeText } from "../formats/text.ts";
import { formatTags, type Tag } from "../formats/zml/document.ts";
import { formatItem, type Item, readItems } from "../formats/zml/items.ts";
import type { Disk } from "../fs/disk.ts";
import { unlessMissing } from "../fs/files.ts";
import { replaceFile } from "../fs/writing.ts";
import { describeProblem, inManifest, LineError, Problems } from "../plan/problem.ts";
import { readManifestBytes } from "./local_manifest.ts";
import type { ZmlFolder } from "./zml_folder.ts";

/** A manifest as its publisher keeps it, with the receiver's address and token. */
export interface ZmlManifest {
  tags: Tag[];
  items: Item[];
  url?: string;
  token?: string;
}

/** The last line of a built manifest is a digest of the rest, which shows whether it was edited. */
const BUILT = "built";

export function readZmlManifest(path: string, reporter: Reporter): Promise<ZmlManifest> {
  return inManifest(path, () => {
    const problems = new Problems();
    const { items, tags } = readItems(decodeText(readManifestBytes(path)), problems);
    const error = problems.list.find(({ severity }) => severity === "error");
    if (error) throw new LineError(error);
    if (items.length + tags.length === 0) {
      throw new UpstepError(
        "manifest",
        `${path} is not a ZML manifest. "upstep build" writes one.`,
      );
    }
    for (const problem of problems.list) reporter.warn(describeProblem(path, problem));
    const valueOf = (name: string): string | undefined =>
      tags.find((tag) => tag.name === name)?.value || undefined;
    return { tags, items, url: valueOf("url"), token: valueOf("token") };
  });
}

export function formatZml(
  tags: readonly Pick<Tag, "name" | "value">[],
  items: readonly Item[],
): string {
  return `${formatTags(tags, "\n")}\n\n${items.map((item) => `${formatItem(item)}\n`).join("")}`
    .trimStart();
}

/** Returns how many items it wrote. */
export function buildManifest(
  disk: Disk,
  folder: ZmlFolder,
  path: string,
  { force }: { force: boolean },
): number {
  const existing = unlessMissing(() => Deno.readTextFileSync(path));
  if (
    existing && !force &&
    existing !== sealed(existing.slice(0, existing.lastIndexOf(`\n[${BUILT}]`)))
  ) {
    throw new UpstepError(
      "usage",
      `${path} has been edited, and building would lose that. Pass --force to overwrite it.`,
    );
  }
  const items = folder.list();
  const text = formatZml([{ name: "url", value: "" }, { name: "token", value: "" }], items);
  // It is about to hold a secret.
  replaceFile(disk, path, sealed(text), { mode: 0o600 });
  return items.length;
}

/** Writes the hashed copy, and returns how many items it has. */
export async function hashManifest(
  disk: Disk,
  folder: ZmlFolder,
  path: string,
  reporter: Reporter,
): Promise<number> {
  const { tags, items } = await readZmlManifest(path, reporter);
  const isPublic = ({ name }: Tag): boolean => name !== "token" && name !== BUILT;
  const hashed = (await inManifest(path, () => folder.hashed(items))).map((item) => ({
    ...item,
    otherTags: item.otherTags.filter(isPublic),
  }));
  const published = tags.filter(isPublic).map((tag) => ({
    ...tag,
    value: (tag.name === "url" ? withoutSecrets : withoutCredentials)(tag.value),
  }));
  replaceFile(disk, `${path}2`, formatZml(published, hashed));
  return hashed.length;
}

function sealed(text: string): string {
  return `${text}\n${formatTags([{ name: BUILT, value: sha256Of(text).slice(0, 16) }], "")}\n`;
}
