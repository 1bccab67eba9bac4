import { join } from "@std/path";
import { STATE_FOLDER } from "../base/paths.ts";
import type { Reporter } from "../base/reporter.ts";
import type { Disk } from "../system/disk.ts";

/** An application folder, the places in its `.upstep/`, and the means to change them. */
export class Workspace {
  readonly folder: string;

  constructor(readonly home: string, readonly disk: Disk, readonly reporter: Reporter) {
    this.folder = join(home, STATE_FOLDER);
  }

  path(
    name:
      | "activity.json"
      | "cache"
      | "downloads"
      | "inventories"
      | "journal.json"
      | "programs.log"
      | "state.json"
      | "transactions"
      | "trust.json"
      | "uploads"
      | "work",
    ...inside: string[]
  ): string {
    return join(this.folder, name, ...inside);
  }
}
