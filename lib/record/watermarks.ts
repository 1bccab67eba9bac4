import { replaceFile } from "../system/writing.ts";
import { requireFresh, type Stamp } from "../trust/freshness.ts";
import { encodeStored, readStored } from "./stored.ts";
import type { Workspace } from "./workspace.ts";

/** The newest signed state that this machine has seen, of each thing that is signed. */
export class Watermarks {
  constructor(
    private readonly workspace: Workspace,
    private readonly now: number,
    private readonly isDryRun: boolean,
  ) {}

  /** Refuses a state that has expired or is older than one seen before, and notes a newer one. */
  accept(subject: string, key: string, stamp: Stamp): void {
    const { workspace } = this;
    const path = workspace.path("trust.json");
    const seen = new Map(readStored<[string, number][]>(path));
    requireFresh(subject, stamp, seen.get(key), this.now);
    if (stamp.serial === seen.get(key) || this.isDryRun || !workspace.isWritable) return;
    replaceFile(workspace.disk, path, encodeStored([...seen.set(key, stamp.serial)]));
  }
}
