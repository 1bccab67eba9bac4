import { join } from "@std/path";
import { STATE_FOLDER } from "../base/paths.ts";
import type { Reporter } from "../base/reporter.ts";
import { mayWriteIn } from "../fs/accounts.ts";
import type { Disk } from "../fs/disk.ts";
import { statOf } from "../fs/files.ts";
import { Downtime } from "./downtime.ts";
import { Ownership } from "./ownership.ts";

/** Why a program is run. A version is absent if there is none, or none is known. */
export interface Transition {
  phase: "update" | "rollback" | "repair" | "undo" | "restart" | "notify";
  from?: string;
  to?: string;
}

/** An application folder, the places in its `.upstep/`, and the means to change them. */
export class Workspace {
  readonly folder: string;
  readonly disk: Disk;
  readonly ownership: Ownership;
  readonly downtime: Downtime;
  /** What the programs that are run here are told. */
  readonly transition: Transition = { phase: "restart" };

  constructor(readonly home: string, disk: Disk, readonly reporter: Reporter) {
    this.folder = join(home, STATE_FOLDER);
    this.ownership = new Ownership(home, this.folder, disk);
    this.disk = this.ownership.disk;
    this.downtime = new Downtime(this.disk, join(this.folder, "down.json"));
  }

  /** The same workspace, whose programs are told of another transition. */
  during(transition: Transition): Workspace {
    return Object.assign(Object.create(this), { transition });
  }

  /** False before the first run that writes, and for a user who may only read. */
  get isWritable(): boolean {
    return statOf(this.folder) !== undefined && mayWriteIn(this.folder);
  }

  path(
    name:
      | "activity.json"
      | "keys.json"
      | "attempt.json"
      | "cache"
      | "checks.json"
      | "downloads"
      | "inventories"
      | "journal.json"
      | "lock"
      | "notices.json"
      | "notices.lock"
      | "programs.log"
      | "sending.lock"
      | "set-aside"
      | "snapshots"
      | "state.json"
      | "transactions"
      | "trust.json"
      | "uploads"
      | "waiting"
      | "waiting.json"
      | "work",
    ...inside: string[]
  ): string {
    return join(this.folder, name, ...inside);
  }
}
