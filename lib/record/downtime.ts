import type { Disk } from "../fs/disk.ts";
import { statOf } from "../fs/files.ts";
import { ignoringFailure, replaceFile, writeFile } from "../fs/writing.ts";
import { encodeStored, readCache } from "./stored.ts";

/** upstep stopped the application, and it has not worked since. */
export interface Down {
  since: string;
  reason: string;
  /** How it was stopped. Absent for a user who may not read that. */
  service?: { stop?: string; start?: string; unit?: string; user?: boolean; timeoutMs: number };
  /** The check that it fails, though it may be running. */
  health?: { check: string; timeoutMs: number; caFile?: string };
}

/** Remembers that across runs; and within this one even if the disk takes nothing more. */
export class Downtime {
  #unsaved: Down | undefined;

  constructor(private readonly disk: Disk, private readonly path: string) {}

  get current(): Down | undefined {
    const stat = this.#unsaved ? undefined : statOf(this.path);
    if (!stat) return this.#unsaved;
    const since = new Date(stat.modified).toISOString();
    const reason = stat.size === 0 ? "The disk was full." : `${this.path} has the reason.`;
    return readCache<Down>(this.path) ?? { since, reason };
  }

  begin(reason: string, service: NonNullable<Down["service"]>, failed?: Down["health"]): void {
    const before = this.current;
    // What a program printed, and the operator's commands, may hold secrets.
    const [cause] = reason.split(/ It printed:|\n/);
    const health = failed ?? before?.health;
    const mode = service.stop ?? service.start ?? health ? 0o600 : 0o644;
    const down = this.#unsaved = {
      since: before?.since ?? new Date().toISOString(),
      reason: cause,
      service,
      health,
    };
    ignoringFailure(() => replaceFile(this.disk, this.path, encodeStored(down), { mode }));
    // An empty file fits on a full disk, and still tells the next run.
    if (!statOf(this.path)) ignoringFailure(() => writeFile(this.disk, this.path, "", mode));
  }

  end(): void {
    this.#unsaved = undefined;
    if (statOf(this.path)) ignoringFailure(() => this.disk.remove(this.path));
  }
}
