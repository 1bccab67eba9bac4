import { unzstdAtOnce } from "../archive/zlib.ts";
import { sha256Of } from "../base/sha256.ts";
import { sum } from "../base/sizes.ts";
import { attempting } from "../base/system_errors.ts";
import type { Disk } from "../fs/disk.ts";
import { requireStatus, statOf } from "../fs/files.ts";
import { type StatusTable, statusTable, writeStatus } from "../fs/status_table.ts";
import { writeFile } from "../fs/writing.ts";
import { expecting, type Fingerprint } from "../plan/payload.ts";
import { verifyBytes } from "../trust/digest.ts";
import type { Task } from "../workers/task.ts";
import type { StagedPath } from "./staged_tree.ts";

/** A larger pack is streamed. */
export const MAX_PACK_AT_ONCE: number = 40 * 2 ** 20;

/** In columns, which are copied to a worker several times as fast as objects are. */
export interface PackInput {
  pack: string;
  /** For each member: what it must be, and how many of the files below it becomes. */
  sizes: number[];
  hashes: string[];
  counts: number[];
  /** For each file. Its status is filled in once it is written. */
  paths: string[];
  modes: number[];
  statuses: StatusTable;
}

/** `stagedPaths` are by member. */
export function packInput(
  pack: string,
  members: Fingerprint[],
  stagedPaths: StagedPath[][],
): PackInput {
  const files = stagedPaths.flat();
  return {
    pack,
    sizes: members.map(({ size }) => size),
    hashes: members.map(({ sha256 }) => sha256),
    counts: stagedPaths.map(({ length }) => length),
    paths: files.map(({ path }) => path),
    modes: files.map(({ mode }) => mode),
    statuses: statusTable(files.length),
  };
}

/** Decodes a whole pack in one call, and checks each file before it writes it at each staged path. */
export const OPEN_PACK: Task<PackInput, void, [Disk]> = {
  name: "open",
  run({ pack, sizes, hashes, counts, paths, modes, statuses }, disk) {
    const bytes = unzstdAtOnce(
      attempting("read", pack, () => Deno.readFileSync(pack)),
      sum(sizes),
    );
    // A worker that failed may have written some of the files.
    if (paths.length > 0 && statOf(paths[0])) paths.forEach((path) => disk.remove(path));
    let [start, file] = [0, 0];
    sizes.forEach((size, member) => {
      const [content, sha256] = [bytes.subarray(start, start += size), hashes[member]];
      if (sha256Of(content) !== sha256) {
        verifyBytes(content, expecting({ size, sha256 }), "a file in it");
      }
      for (const end = file + counts[member]; file < end; file++) {
        writeFile(disk, paths[file], content, modes[file]);
        writeStatus(statuses, file, requireStatus(paths[file]));
      }
    });
  },
};
