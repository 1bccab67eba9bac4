import { UpstepError } from "../base/errors.ts";
import { statOf } from "../fs/files.ts";
import { replaceFile } from "../fs/writing.ts";
import { futureDateWarning, isInFuture, requireFresh, type Stamp } from "../trust/freshness.ts";
import { encodeStored, readStored } from "./stored.ts";
import type { Workspace } from "./workspace.ts";

/** The newest signed state that this machine has seen, of each thing that is signed. */
export class ReplayGuard {
  /** The last one whose signature has held in this run, even if it was too old. */
  seen?: Stamp;

  constructor(
    private readonly workspace: Workspace,
    private readonly now: number,
    private readonly isDryRun: boolean,
  ) {}

  /**
   * Refuses a state that has expired or is older than one seen before, and notes a newer one. With
   * `startsAnew`, what was seen before no longer counts.
   */
  accept(subject: string, key: string, stamp: Stamp, { startsAnew = false } = {}): void {
    const { workspace, now } = this;
    this.seen = stamp;
    const path = workspace.path("trust.json");
    const marks = new Map(readStored<[string, number][]>(path));
    const [seenAtKey, outdatedKey] = [`seen at: ${key}`, `outdated: ${key}`];
    if (startsAnew) [key, seenAtKey, outdatedKey].forEach((name) => marks.delete(name));
    const [serial = 0, outdated = -1] = [marks.get(key), marks.get(outdatedKey)];
    // An older upstep did not note when it saw a state, but it wrote this file then.
    const writtenAt = statOf(path)?.modified ?? now;
    const seenAt = marks.get(seenAtKey) ?? (isInFuture(serial, now) ? writtenAt : undefined);
    requireFresh(subject, stamp, { serial, seenAt }, now);
    if (stamp.serial === serial) return;
    if (stamp.serial === outdated || stamp.serial < outdated && isInFuture(stamp.serial, now)) {
      throw new UpstepError(
        "stale",
        `${subject} was signed under a wrong clock, and this machine has seen a later state. A cache may be stale; otherwise the publisher must sign again.`,
      );
    }

    const warning = futureDateWarning(`The signature of ${subject}`, stamp.serial, now);
    if (warning) workspace.reporter.warn(warning);
    if (this.isDryRun || !workspace.isWritable) return;
    if (stamp.serial < serial) marks.set(outdatedKey, serial);
    if (warning) marks.set(seenAtKey, now);
    else marks.delete(seenAtKey);
    replaceFile(workspace.disk, path, encodeStored([...marks.set(key, stamp.serial)]));
  }
}
