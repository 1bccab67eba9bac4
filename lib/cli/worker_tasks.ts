import { type Disk, realDisk } from "../fs/disk.ts";
import { OPENING } from "../stage/open_pack.ts";
import type { Task } from "../workers/pool.ts";

/** All that a helper thread does. A client's helper never loads what only a publisher needs. */
const CHORES: Record<string, () => Promise<Task<never, unknown, [Disk]>>> = {
  open: () => Promise.resolve(OPENING),
  pack: async () => (await import("../publish/packs.ts")).PACKING,
  anchor: async () => (await import("../delta/old_window.ts")).ANCHORING,
  index: async () => (await import("../delta/match_index.ts")).INDEXING,
  align: async () => (await import("../delta/align.ts")).ALIGNING,
  squeeze: async () => (await import("../delta/block_writer.ts")).SQUEEZING,
};

export async function perform(name: string, input: unknown): Promise<unknown> {
  return await (await CHORES[name]()).run(input as never, realDisk);
}
