import type { FileStatus } from "./file_status.ts";

const KINDS = ["file", "folder", "link", "special"] as const;
const FIELDS = 9;
/** Windows has no owners. */
const NOBODY = -1;

/** Files' statuses as numbers in shared memory, so that no object is copied between threads. */
export type StatusTable = Float64Array;

export function statusTable(rows: number): StatusTable {
  return new Float64Array(new SharedArrayBuffer(8 * FIELDS * rows));
}

export function writeStatus(table: StatusTable, row: number, status: FileStatus): void {
  const at = FIELDS * row;
  table[at] = KINDS.indexOf(status.kind);
  table[at + 1] = status.mode;
  table[at + 2] = status.uid ?? NOBODY;
  table[at + 3] = status.gid ?? NOBODY;
  table[at + 4] = status.size;
  table[at + 5] = status.device;
  table[at + 6] = status.inode;
  table[at + 7] = status.modified;
  table[at + 8] = status.changed;
}

export function readStatus(table: StatusTable, row: number): FileStatus {
  const at = FIELDS * row;
  return {
    kind: KINDS[table[at]],
    mode: table[at + 1],
    uid: table[at + 2] === NOBODY ? undefined : table[at + 2],
    gid: table[at + 3] === NOBODY ? undefined : table[at + 3],
    size: table[at + 4],
    device: table[at + 5],
    inode: table[at + 6],
    modified: table[at + 7],
    changed: table[at + 8],
  };
}
