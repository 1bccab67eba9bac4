import { unzstdAtOnce } from "../archive/zlib.ts";
import { totalSize } from "../base/sizes.ts";
import { attempting } from "../base/system_errors.ts";
import type { Disk } from "../fs/disk.ts";
import { statOf } from "../fs/files.ts";
import { writeFile } from "../fs/writing.ts";
import { expecting, type Fingerprint } from "../plan/payload.ts";
import { verifyBytes } from "../trust/digest.ts";
import type { Task } from "../workers/task.ts";
import type { StagedPath } from "./staged_tree.ts";

/** A larger pack is streamed. */
export const MAX_PACK_AT_ONCE: number = 40 * 2 ** 20;

interface PackInput {
  pack: string;
  members: (Fingerprint & { files: StagedPath[] })[];
}

/** Decodes a whole pack in one call, and checks each file before it writes it at each staged path. */
export const OPEN_PACK: Task<PackInput, void, [Disk]> = {
  name: "open",
  run({ pack, members }, disk) {
    const packed = attempting("read", pack, () => Deno.readFileSync(pack));
    const bytes = unzstdAtOnce(packed, totalSize(members));
    // A worker that failed may have written some of the files.
    const paths = members.flatMap(({ files }) => files.map(({ path }) => path));
    if (paths.length > 0 && statOf(paths[0])) paths.forEach((path) => disk.remove(path));
    let start = 0;
    for (const member of members) {
      const content = bytes.subarray(start, start += member.size);
      verifyBytes(content, expecting(member), "a file in it");
      for (const { path, mode } of member.files) writeFile(disk, path, content, mode);
    }
  },
};
