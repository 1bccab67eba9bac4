import { attempting } from "../base/system_errors.ts";
import { readAt } from "../fs/files.ts";

const CHUNK_BYTES = 1 << 18;

/** A temporary file that has no name, so that it goes with the process however that ends. */
export class ScratchFile implements Disposable {
  size = 0;
  #path = "";
  #opened: Deno.FsFile | undefined;

  get #file(): Deno.FsFile {
    if (this.#opened) return this.#opened;
    this.#path = attempting(
      "write in",
      "the temporary folder",
      () => Deno.makeTempFileSync({ prefix: "upstep-" }),
    );
    this.#opened = Deno.openSync(this.#path, { read: true, write: true });
    Deno.removeSync(this.#path);
    return this.#opened;
  }

  write(bytes: Uint8Array, position: number = this.size): void {
    this.#file.seekSync(position, Deno.SeekMode.Start);
    for (let done = 0; done < bytes.length;) {
      done += attempting("write", this.#path, () => this.#file.writeSync(bytes.subarray(done)));
    }
    this.size = Math.max(this.size, position + bytes.length);
  }

  read(position: number, into: Uint8Array): void {
    readAt(this.#file, position, into);
  }

  *chunks(start: number, end: number): Generator<Uint8Array> {
    for (let position = start; position < end; position += CHUNK_BYTES) {
      const chunk = new Uint8Array(Math.min(CHUNK_BYTES, end - position));
      this.read(position, chunk);
      yield chunk;
    }
  }

  [Symbol.dispose](): void {
    this.#opened?.close();
  }
}
