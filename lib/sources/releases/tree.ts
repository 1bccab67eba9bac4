import { UpstepError } from "../../base/errors.ts";
import { quoted } from "../../base/wording.ts";
import { parentName } from "../../plan/tree.ts";
import type { Unpacked } from "../../stage/unpack.ts";

/** What macOS's tools add beside the top folder. */
const MAC_METADATA = /^(__MACOSX(\/|$)|\._[^/]*$|\.DS_Store$)/;

/** Takes `count` folders off each name, as tar does. Without a count, it takes a single top folder. */
export function stripped(
  entries: Unpacked[],
  count: number | undefined,
  archive: string,
): Unpacked[] {
  const own = entries.filter(({ name }) => !MAC_METADATA.test(name));
  const top = own[0]?.name.split("/")[0];
  const hasOneTop = own.every(({ name, kind }) =>
    name.startsWith(`${top}/`) || name === top && kind === "folder"
  );
  const depth = count ?? Number(hasOneTop);
  const left = depth === 0 ? entries : own
    .map((entry) => ({ ...entry, name: below(entry.name, depth) }))
    .filter(({ name }) => name !== "");
  if (left.some(({ kind }) => kind !== "folder")) return left;
  throw count
    ? new UpstepError(
      "usage",
      `--strip ${count} leaves no file of ${archive}. Strip fewer folders.`,
    )
    : new UpstepError("integrity", `Refusing ${archive}: it holds no file. Tell the publisher.`);
}

function below(name: string, depth: number): string {
  return name.split("/").slice(depth).join("/");
}

/** Each name once, with the later entry winning, and with the folders that names only imply. */
export function completed(entries: Unpacked[], archive: string): Unpacked[] {
  const byName = new Map(entries.map((entry) => [entry.name, entry]));
  for (const { name } of byName.values()) {
    const parent = parentName(name);
    const kind = byName.get(parent)?.kind;
    if (parent === "" || kind === "folder") continue;
    if (kind === undefined) byName.set(parent, { kind: "folder", name: parent });
    else {
      const cause = `its entry ${quoted(name)} lies below ${quoted(parent)}, which is a ${kind}`;
      throw new UpstepError("unsafe", `Refusing ${archive}: ${cause}. Tell the publisher.`);
    }
  }
  return [...byName.values()];
}
