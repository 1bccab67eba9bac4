import { basename, dirname, join, relative, resolve } from "@std/path";
import { fromStoredName } from "../../base/paths.ts";
import { IS_WINDOWS } from "../../base/platform.ts";
import { realPathOf, statOf } from "../../fs/files.ts";
import { liveView } from "../../fs/live_view.ts";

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
    if (statOf(this.current)?.kind !== "link") return undefined;
    const target = resolve(this.home, liveView(this.home).readLink(this.current));
    return realPathOf(dirname(target)) === realPathOf(this.versions) ? basename(target) : undefined;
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

/** Relative, so that the application folder can be moved; but a junction's must be absolute. */
export function linkTarget(link: string, to: string): string {
  return IS_WINDOWS ? to : relative(dirname(link), to);
}
