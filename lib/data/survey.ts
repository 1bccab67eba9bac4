import { heed } from "../base/async.ts";
import { childOf } from "../base/paths.ts";
import { sum } from "../base/sizes.ts";
import type { FileStatus } from "../fs/file_status.ts";
import { listFolder, statOf } from "../fs/files.ts";
import type { DataRoot, DataSet } from "./data_set.ts";

/** The status of everything in a root, by its path. */
export type Survey = Map<string, FileStatus>;

/** What a folder or a short file takes at least, on most file systems. */
export const BLOCK_BYTES = 4096;

export async function survey(data: DataSet, root: DataRoot, signal: AbortSignal): Promise<Survey> {
  const found: Survey = new Map();
  const visit = async (path: string): Promise<void> => {
    await heed(signal);
    const stat = statOf(path);
    if (stat && stat.kind !== "special") found.set(path, stat);
    for (const name of stat?.kind === "folder" ? listFolder(path) : []) {
      if (!data.skips(childOf(path, name))) await visit(childOf(path, name));
    }
  };
  await visit(root.real);
  return found;
}

/** What a copy takes that keeps holes and hard links. */
export function bytesIn(found: Survey): number {
  const sizes = found.values().map(({ size, allocated, links = 1, inode }, index) => {
    const bytes = Math.max(Math.min(allocated, size + BLOCK_BYTES), BLOCK_BYTES);
    return [links > 1 && inode ? `inode ${inode}` : index, bytes] as const;
  });
  return sum(new Map(sizes).values());
}
