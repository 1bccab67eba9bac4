import { type Disk, realDisk } from "../fs/disk.ts";
import { OPEN_PACK } from "../stage/open_pack.ts";
import type { Task } from "../workers/task.ts";

/** All that a worker can run. A client's worker never loads what only a publisher needs. */
const TASKS: Record<string, () => Promise<Task<never, unknown, [Disk]>>> = {
  open: () => Promise.resolve(OPEN_PACK),
  pack: async () => (await import("../publish/packs.ts")).MAKE_PACKS,
  anchor: async () => (await import("../delta/old_window.ts")).FIND_ANCHORS,
  index: async () => (await import("../delta/match_index.ts")).BUILD_INDEX,
  align: async () => (await import("../delta/align.ts")).ALIGN,
  compress: async () => (await import("../delta/block_writer.ts")).COMPRESS,
};

export async function runTask(name: string, input: unknown): Promise<unknown> {
  return await (await TASKS[name]()).run(input as never, realDisk);
}
