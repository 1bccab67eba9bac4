import { basename, dirname } from "@std/path";
import { UpstepError } from "../base/errors.ts";
import { CONFIG_FILE, containedName, STATE_FOLDER } from "../base/paths.ts";
import { IS_WINDOWS } from "../base/platform.ts";
import type { Reporter } from "../base/reporter.ts";
import { realPathOf, statOf } from "../fs/files.ts";
import type { Stat } from "../plan/disk_view.ts";
import { byName, type TreeEntry } from "../plan/tree.ts";
import { verifyFile } from "../trust/digest.ts";
import { keyKindOf } from "./secrets.ts";
import { walkBuild } from "./walk_build.ts";

export interface Build {
  /** What the entries' names start from. */
  folder: string;
  entries: TreeEntry[];
}

const ARCHIVE_NAME = /\.(zip|tar|tgz|tar\.\w+)$/i;

/** Lists and hashes a build, which is a folder or a single file. */
export function scanBuild(build: string, reporter: Reporter): Build {
  const stat = statOf(realPathOf(build));
  const isOwn = (name: string): boolean => {
    if (name !== STATE_FOLDER && name !== CONFIG_FILE) return false;
    reporter.warn(`${name} is left out: each machine has its own.`);
    return true;
  };
  const isSingle = stat !== undefined && stat.kind !== "folder";
  if (isSingle && ARCHIVE_NAME.test(build)) {
    reporter.warn(
      `${build} is published as one file. For its contents, unpack it and publish the folder.`,
    );
  }
  const found = isSingle
    ? [{ name: basename(build), path: build, stat }].filter(({ name }) => !isOwn(name))
    : walkBuild(build, isOwn);
  const entries = Array.from(found, (item) => entryOf(item, reporter));
  if (entries.length === 0) {
    const cause = stat ? "is empty, so the release would remove everything" : "does not exist";
    throw new UpstepError(
      "usage",
      `The build ${build} ${cause}. Check the path; BUILD comes before SITE.`,
    );
  }
  return { folder: isSingle ? dirname(build) : build, entries: entries.sort(byName) };
}

function entryOf(
  { name, path, stat }: { name: string; path: string; stat: Stat },
  reporter: Reporter,
): TreeEntry {
  const refuse = (cause: string): never => {
    throw new UpstepError("usage", `Cannot publish ${path}: ${cause}. Move it out of the build.`);
  };
  if (containedName(name) !== name) refuse("its name would mean another path on Windows");
  const mode = IS_WINDOWS ? undefined : stat.mode & 0o777;
  if (stat.kind === "folder") return { kind: "folder", name, mode };
  if (stat.kind === "link") {
    return {
      kind: "link",
      name,
      target: targetOf(path) ?? refuse("it links to a name that is not UTF-8"),
    };
  }
  if (stat.kind === "special") refuse("it is a device, pipe or socket");
  if (keyKindOf(path, stat.size) === "secret") refuse("it is a secret key");
  if (stat.mode & 0o6000) reporter.warn(`The set-id bit of ${name} is dropped.`);
  return { kind: "file", name, mode, ...verifyFile(path) };
}

function targetOf(link: string): string | undefined {
  try {
    const target = Deno.readLinkSync(link);
    if (target.includes("\ufffd")) return undefined;
    return IS_WINDOWS ? target.replaceAll("\\", "/") : target;
  } catch (error) {
    if (error instanceof Deno.errors.InvalidData) return undefined;
    throw error;
  }
}

export function changedMeanwhile(path: string): UpstepError {
  return new UpstepError(
    "conflict",
    `${path} changed while it was read. Run again when nothing writes to it.`,
  );
}
