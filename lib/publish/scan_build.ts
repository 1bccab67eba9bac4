import { UpstepError } from "../base/errors.ts";
import { CONFIG_FILE, containedName, STATE_FOLDER } from "../base/paths.ts";
import { IS_WINDOWS } from "../base/platform.ts";
import type { Reporter } from "../base/reporter.ts";
import { byName, type TreeEntry } from "../plan/tree.ts";
import { walkFolder } from "../system/files.ts";
import { verifyFile } from "../trust/digest.ts";
import { keyKindOf } from "./secrets.ts";

/** Lists and hashes a build folder. */
export function scanBuild(build: string, reporter: Reporter): TreeEntry[] {
  const isOwn = (name: string): boolean => {
    if (name !== STATE_FOLDER && name !== CONFIG_FILE) return false;
    reporter.warn(`${name} is left out: each machine has its own.`);
    return true;
  };
  const entries = Array.from(walkFolder(build, isOwn), ({ name, path, stat }): TreeEntry => {
    const refuse = (cause: string): never => {
      throw new UpstepError("usage", `Cannot publish ${path}: ${cause}. Move it out of the build.`);
    };
    if (containedName(name) !== name) refuse("its name would mean another path on Windows");
    const mode = IS_WINDOWS ? undefined : stat.mode & 0o777;
    if (stat.kind === "folder") return { kind: "folder", name, mode };
    if (stat.kind === "link") {
      return { kind: "link", name, target: Deno.readLinkSync(path).replaceAll("\\", "/") };
    }
    if (stat.kind === "special") refuse("it is a device, pipe or socket");
    if (keyKindOf(path, stat.size) === "secret") refuse("it is a secret key");
    if (stat.mode & 0o6000) reporter.warn(`The set-id bit of ${name} is dropped.`);
    return { kind: "file", name, mode, ...verifyFile(path) };
  });
  if (entries.length === 0) {
    throw new UpstepError(
      "usage",
      `${build} is empty or missing, so the release would remove everything. Check the path.`,
    );
  }
  return entries.sort(byName);
}
