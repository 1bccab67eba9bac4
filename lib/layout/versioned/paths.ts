import { basename, dirname, join, relative, resolve } from "@std/path";
import { fromStoredName, rebased } from "../../base/paths.ts";
import { IS_WINDOWS } from "../../base/platform.ts";
import { readLink, realPathOf, statOf } from "../../fs/files.ts";
import type { FileStep } from "../../plan/step.ts";

const MAX_NAME_LENGTH = 60;
const WINDOWS_DEVICE = /^(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)/i;

/** The places of `--layout versions` in an application folder. */
export class VersionPaths {
  readonly current: string;
  readonly versions: string;
  readonly shared: string;

  constructor(readonly home: string) {
    [this.current, this.versions, this.shared] = ["current", "versions", "shared"].map((name) =>
      join(home, name)
    );
  }

  folder(name: string): string {
    return join(this.versions, name);
  }

  sharedPath(name: string): string {
    return fromStoredName(this.shared, name);
  }

  /** The folder in `versions/` that `current` points to, whether or not it exists. */
  linkedFolder(): string | undefined {
    const target = placeOfLink(this.current);
    if (target === undefined) return undefined;
    return realPathOf(dirname(target)) === realPathOf(this.versions) ? basename(target) : undefined;
  }

  /** Relative, so that the application folder can be moved; but a junction's must be absolute. */
  linkTarget(link: string, to: string): string {
    if (IS_WINDOWS) return to;
    return relative(realPathOf(dirname(link)), rebased(to, this.home, realPathOf(this.home)));
  }

  /** The one rename that makes a version live. */
  switchStep(folder: string, release: string): FileStep<never> {
    const target = this.linkTarget(this.current, this.folder(folder));
    return { action: "link", release, path: this.current, target };
  }

  /** A version's text comes from a server, so only plain letters of it are used. */
  freeName(version: string): string {
    const plain = version.replace(/[^\w.+-]/g, "_").slice(0, MAX_NAME_LENGTH)
      .replace(/^[.-]|\.$|^$/g, "_").replace(WINDOWS_DEVICE, "_$1");
    for (let number = 1;; number++) {
      const name = number === 1 ? plain : `${plain}_${number}`;
      if (!statOf(this.folder(name))) return name;
    }
  }
}

/** Where a link points, before any link at that place is followed. Undefined if it is no link. */
export function placeOfLink(link: string): string | undefined {
  if (statOf(link)?.kind !== "link") return undefined;
  return resolve(realPathOf(dirname(link)), readLink(link));
}
