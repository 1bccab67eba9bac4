import type { Attributes, Owner } from "../disk_view.ts";
import type { TreeEntry } from "../tree.ts";

/** What one operation brings to the gate, beside its steps. */
export interface Policy {
  /** What a release put at a path, by the record. */
  recorded(path: string): TreeEntry | undefined;
  /** Whether upstep wrote what is at a path, where the record does not tell. */
  wrote?(path: string): boolean;
  /**
   * What becomes of the operator's files that are replaced or removed. An update leaves them in its
   * backup, and names them if its source lists whole trees. Where no backup stays, they are set aside.
   */
  operatorsFiles: "backed up" | "named" | "set aside";
  /** Absent for a preview, which anyone may ask for. */
  rights?: Rights;
}

/** What this user may do on this machine, and how much room there is. */
export interface Rights {
  mayWriteIn(folder: string): boolean;
  /** Whether only its mode keeps this user out of a folder of their own. */
  mayOpen(folder: Attributes): boolean;
  mayGiveTo(owner: Owner): boolean;
  holdsMountPoint(path: string): boolean;
  /** Equal for two folders on one mount. They need not exist. */
  mountOf(folder: string): string;
  freeBytes(folder: string): number | undefined;
}

/** For judging a manifest on its own. */
export const NO_POLICY: Policy = { recorded: () => undefined, operatorsFiles: "backed up" };
