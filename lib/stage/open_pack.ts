import { unzstdAtOnce } from "../archive/zlib.ts";
import { sha256Of } from "../base/sha256.ts";
import { attempting } from "../base/system_errors.ts";
import { totalSize } from "../base/sizes.ts";
import { expecting, type Fingerprint } from "../plan/payload.ts";
import type { Chore } from "../system/crew.ts";
import type { Disk } from "../system/disk.ts";
import type { FileStatus } from "../system/file_status.ts";
import { statOf } from "../system/files.ts";
import { writeFile } from "../system/writing.ts";
import { verifyBytes } from "../trust/digest.ts";
import type { Berth } from "./staged_tree.ts";

/** A larger pack is streamed. */
export const MAX_PACK_AT_ONCE: number = 40 * 2 ** 20;

export interface PackOrder {
  path: string;
  members: (Fingerprint & { berths: Berth[] })[];
}

/** Decodes a whole pack in one call, and checks each file before it writes it at each berth. */
export const OPENING: Chore<PackOrder, (FileStatus | undefined)[], [Disk]> = {
  name: "open",
  run({ path, members }, disk) {
    const bytes = unzstdAtOnce(
      attempting("read", path, () => Deno.readFileSync(path)),
      totalSize(members),
    );
    // A helper may have got some way with it.
    const targets = members.flatMap(({ berths }) => berths);
    if (targets.length > 0 && statOf(targets[0].path)) {
      targets.forEach(({ path }) => disk.remove(path));
    }
    let start = 0;
    return members.flatMap((member) => {
      const content = bytes.subarray(start, start += member.size);
      if (sha256Of(content) !== member.sha256) {
        verifyBytes(content, expecting(member), "a file in it");
      }
      return member.berths.map(({ path, mode }) => {
        writeFile(disk, path, content, mode);
        return statOf(path);
      });
    });
  },
};
