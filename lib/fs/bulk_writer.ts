import { sleep } from "../base/async.ts";
import { fromUtf8, utf8 } from "../base/bytes.ts";
import { sha256OfParts } from "../base/sha256.ts";
import { DEFAULT_FILE_MODE } from "../plan/modes.ts";
import { pool, sharedBytes, type Task } from "../workers/pool.ts";
import type { FileWriter } from "./file_writer.ts";
import { unlessMissing } from "./files.ts";

type OnHashed = (sha256: string) => void;

/** Creates many small files. One may be missing, and its hash or failure unknown, until `drain`. */
export interface BulkWriter extends Disposable {
  put(path: string, parts: readonly Uint8Array[], onHashed?: OnHashed): void;
  drain(): Promise<void>;
}

/** The part of a `Disk` that is needed here. */
interface Creator {
  create(path: string, mode: number): FileWriter;
}

interface Batch {
  slot: number;
  files: { path: string; start: number; end: number; needsHash: boolean }[];
}

interface WriteOrder {
  memory: Uint8Array;
  /** For each slot, the hashes that its batch needs, in hex. */
  hashes: Uint8Array[];
  states: Int32Array;
  batch?: Batch;
}

export const MAX_BULK_FILE_BYTES: number = 2 << 20;
const SLOT_BYTES = 4 << 20;
const SLOTS = 4;
const FILES_PER_BATCH = 200;
const HASH_LENGTH = 64;
/** For fewer files, a thread costs more than it saves. */
const FILES_BEFORE_THREAD = 150;
const UNAVAILABLE = 0, FREE = 1, BUSY = 2, WRITTEN = 3, FAILED = 4;

export const WRITING: Task<WriteOrder, void, [Creator]> = { name: "write", run: writeBatch };

/** The helper's side. An order with no batch only asks it to say that it is ready. */
function writeBatch({ memory, hashes, states, batch }: WriteOrder, disk: Creator): void {
  if (!batch) return void states.fill(FREE);
  try {
    let hex = "";
    for (const { path, start, end, needsHash } of batch.files) {
      const parts = [memory.subarray(start, end)];
      writeParts(disk, path, parts);
      if (needsHash) hex += sha256OfParts(parts);
    }
    hashes[batch.slot].set(utf8(hex));
    Atomics.store(states, batch.slot, WRITTEN);
  } catch {
    Atomics.store(states, batch.slot, FAILED);
  }
}

function writeParts(disk: Creator, path: string, parts: readonly Uint8Array[]): void {
  using file = disk.create(path, DEFAULT_FILE_MODE);
  for (const part of parts) file.write(part);
}

/**
 * Hands batches of files to a second thread through shared memory. Whenever that thread is not
 * ready or not keeping up, this one writes the file itself, so both cores stay busy.
 */
export class ThreadedWriter implements BulkWriter {
  readonly #memory = sharedBytes(SLOTS * SLOT_BYTES);
  readonly #hashes = Array.from(
    { length: SLOTS },
    () => sharedBytes(FILES_PER_BATCH * HASH_LENGTH),
  );
  readonly #states = new Int32Array(new SharedArrayBuffer(4 * SLOTS)).fill(UNAVAILABLE);
  readonly #sent: Batch[] = [];
  readonly #awaitingHash: Map<string, OnHashed> = new Map();
  #open: Batch | undefined;
  #count = 0;

  constructor(private readonly disk: Creator) {}

  put(path: string, parts: readonly Uint8Array[], onHashed?: OnHashed): void {
    if (++this.#count === FILES_BEFORE_THREAD) this.#order();
    const batch = this.#batchWithRoom(parts.reduce((size, { length }) => size + length, 0));
    if (!batch) return this.#putHere(path, parts, onHashed);
    const start = nextStart(batch);
    let end = start;
    for (const part of parts) {
      this.#memory.set(part, end);
      end += part.length;
    }
    batch.files.push({ path, start, end, needsHash: onHashed !== undefined });
    if (onHashed) this.#awaitingHash.set(path, onHashed);
  }

  async drain(): Promise<void> {
    this.#send();
    while (this.#slotIn(BUSY) >= 0) await sleep(1);
    this.#collectHashes();
    // Writing a failed batch again here gives its true error.
    for (const { slot, files } of this.#sent.filter(({ slot }) => this.#states[slot] === FAILED)) {
      for (const { path, start, end } of files) {
        unlessMissing(() => Deno.removeSync(path));
        this.#putHere(path, [this.#memory.slice(start, end)], this.#awaitingHash.get(path));
      }
      this.#states[slot] = FREE;
    }
  }

  /** The staging folder is about to be removed, so nothing may be on its way there. */
  [Symbol.dispose](): void {
    for (let slot; (slot = this.#slotIn(BUSY)) >= 0;) Atomics.wait(this.#states, slot, BUSY, 1);
  }

  #putHere(path: string, parts: readonly Uint8Array[], onHashed?: OnHashed): void {
    writeParts(this.disk, path, parts);
    onHashed?.(sha256OfParts(parts));
  }

  /** That frees the slots which the helper has finished. */
  #collectHashes(): void {
    for (let slot; (slot = this.#slotIn(WRITTEN)) >= 0; this.#states[slot] = FREE) {
      const hex = fromUtf8(this.#hashes[slot].slice());
      this.#sent[slot].files.filter(({ needsHash }) => needsHash).forEach(({ path }, index) => {
        this.#awaitingHash.get(path)?.(hex.slice(index * HASH_LENGTH, (index + 1) * HASH_LENGTH));
        this.#awaitingHash.delete(path);
      });
    }
  }

  /** Without a helper no slot ever becomes free, and every file is written here. */
  #order(batch?: Batch): void {
    pool.growTo(2);
    pool.offer(WRITING, {
      memory: this.#memory,
      hashes: this.#hashes,
      states: this.#states,
      batch,
    });
  }

  #batchWithRoom(size: number): Batch | undefined {
    if (this.#open && !hasRoom(this.#open, size)) this.#send();
    if (this.#open) return this.#open;
    this.#collectHashes();
    const free = this.#slotIn(FREE);
    return free < 0 ? undefined : this.#open = { slot: free, files: [] };
  }

  #send(): void {
    const batch = this.#open;
    if (!batch) return;
    Atomics.store(this.#states, batch.slot, BUSY);
    this.#order(this.#sent[batch.slot] = batch);
    this.#open = undefined;
  }

  #slotIn(state: number): number {
    return this.#states.findIndex((_, slot) => Atomics.load(this.#states, slot) === state);
  }
}

/** V8 copies into shared memory byte by byte, unless both sides start on a word. */
function nextStart({ slot, files }: Batch): number {
  return Math.ceil((files.at(-1)?.end ?? slot * SLOT_BYTES) / 8) * 8;
}

function hasRoom(batch: Batch, size: number): boolean {
  return batch.files.length < FILES_PER_BATCH &&
    nextStart(batch) + size <= (batch.slot + 1) * SLOT_BYTES;
}
