import { attempting } from "../base/system_errors.ts";
import { readAt } from "../fs/files.ts";
import type { Patch } from "../plan/payload.ts";
import { corrupt } from "./varint.ts";

const MAX_OPEN_FILES = 32;

/** Some files, read as if they were one. */
export interface Joined {
  size: number;
  read(position: number, into: Uint8Array): void;
}

export class JoinedFiles implements Joined, Disposable {
  readonly size: number;
  readonly #ends: number[];
  readonly #open: Map<number, Deno.FsFile> = new Map();

  constructor(private readonly bases: Patch["bases"]) {
    let total = 0;
    this.#ends = bases.map(({ size }) => total += size);
    this.size = total;
  }

  read(position: number, into: Uint8Array): void {
    for (let index = indexAt(this.#ends, position); into.length > 0; index++) {
      const { path, size } = this.bases[index];
      const piece = into.subarray(0, this.#ends[index] - position);
      const start = position - this.#ends[index] + size;
      if (attempting("read", path, () => readAt(this.#file(index), start, piece)) < piece.length) {
        throw corrupt(`${path} changed while it was read`);
      }
      position += piece.length;
      into = into.subarray(piece.length);
    }
  }

  #file(index: number): Deno.FsFile {
    let file = this.#open.get(index);
    if (file) return file;
    if (this.#open.size === MAX_OPEN_FILES) this[Symbol.dispose]();
    this.#open.set(index, file = Deno.openSync(this.bases[index].path));
    return file;
  }

  [Symbol.dispose](): void {
    for (const file of this.#open.values()) file.close();
    this.#open.clear();
  }
}

/** Which of some joined files holds a position, given where each ends. */
export function indexAt(ends: readonly number[], position: number): number {
  let [low, high] = [0, ends.length - 1];
  while (low < high) {
    const middle = low + high >> 1;
    if (ends[middle] > position) high = middle;
    else low = middle + 1;
  }
  return low;
}
