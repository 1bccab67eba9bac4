import { unzstdAtOnce } from "../archive/zlib.ts";
import { attempting } from "../base/system_errors.ts";
import { totalSize } from "../base/sizes.ts";
import { expecting, type Fingerprint } from "../plan/payload.ts";
import type { Chore } from "../system/crew.ts";
import type { Disk } from "../system/disk.ts";
import type { FileStatus } from "../system/file_status.ts";
import { statOf } from "../system/files.ts";
import { writeFile } from "../system/writing.ts";
import { sha256Of, verifyBytes } from "../trust/digest.ts";
import type { Berth } from "./staged_tree.ts";

/** A larger pack is streamed. */
export const MAX_PACK_AT_ONCE: number = 40 * 2 ** 20;

export interface PackOrder {
  path: string;
  members: (Fingerprint & Berth)[];
}

/** Decodes a whole pack in one call, and checks each file before it writes it. */
export const OPENING: Chore<PackOrder, (FileStatus | undefined)[], [Disk]> = {
  name: "open",
  run({ path, members }, disk) {
    const bytes = unzstdAtOnce(
      attempting("read", path, () => Deno.readFileSync(path)),
      totalSize(members),
    );
    // A helper may have got some way with it.
    if (members.length > 0 && statOf(members[0].path)) {
      members.forEach(({ path }) => disk.remove(path));
    }
    let start = 0;
    return members.map((member) => {
      const content = bytes.subarray(start, start += member.size);
      if (sha256Of(content) !== member.sha256) {
        verifyBytes(content, expecting(member), "a file in it");
      }
      writeFile(disk, member.path, content, member.mode);
      return statOf(member.path);
    });
  },
};
