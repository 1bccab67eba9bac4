export interface FileWriter extends Disposable {
  write(bytes: Uint8Array): void;
}

/** Refuses a name that exists. */
export function createFile(path: string, mode: number): FileWriter {
  return new Writer(Deno.openSync(path, { write: true, createNew: true, mode }));
}

export function appendToFile(path: string): FileWriter {
  return new Writer(Deno.openSync(path, { append: true }));
}

class Writer implements FileWriter {
  constructor(private readonly file: Deno.FsFile) {}

  write(bytes: Uint8Array): void {
    for (let done = 0; done < bytes.length;) {
      done += this.file.writeSync(done ? bytes.subarray(done) : bytes);
    }
  }

  [Symbol.dispose](): void {
    this.file.close();
  }
}
