import { cString, ERRNO, errnoOf, lazyLibrary, LINUX_LIBC } from "../base/libc.ts";
import { codeOfNumber } from "../base/system_errors.ts";

export interface FileWriter extends Disposable {
  write(bytes: Uint8Array): void;
}

/** What is needed of a file that is open for writing. `Deno.FsFile` is one. */
interface OpenFile {
  writeSync(bytes: Uint8Array): number;
  close(): void;
}

const libc = lazyLibrary(LINUX_LIBC, {
  open: { parameters: ["buffer", "i32", "u32"], result: "i32" },
  write: { parameters: ["i32", "buffer", "u32"], result: "i32" },
  close: { parameters: ["i32"], result: "i32" },
  ...ERRNO,
});
const wording = lazyLibrary(LINUX_LIBC, { strerror: { parameters: ["i32"], result: "pointer" } });

const O_WRONLY = 0x1, O_CREAT = 0x40, O_EXCL = 0x80, O_CLOEXEC = 0x80000;
const MAX_WRITE_BYTES = 2 ** 30;
/** For fewer, binding the library costs more than it saves. */
const FILES_BEFORE_LIBRARY = 10;
let filesCreated = 0;

/** Refuses a name that exists. */
export function createFile(path: string, mode: number): FileWriter {
  return new Writer(openNewFile(path, mode));
}

export function appendToFile(path: string): FileWriter {
  return new Writer(Deno.openSync(path, { append: true }));
}

class Writer implements FileWriter {
  constructor(private readonly file: OpenFile) {}

  write(bytes: Uint8Array): void {
    for (let done = 0; done < bytes.length;) {
      done += this.file.writeSync(done ? bytes.subarray(done) : bytes);
    }
  }

  [Symbol.dispose](): void {
    this.file.close();
  }
}

/**
 * Linux is asked directly, since the runtime adds half to the cost of a small file. If that fails
 * the runtime is asked too, for the sake of its error.
 */
function openNewFile(path: string, mode: number): OpenFile {
  const linux = ++filesCreated <= FILES_BEFORE_LIBRARY || path.includes("\0") ? undefined : libc();
  const descriptor = linux?.open(cString(path), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode) ??
    -1;
  if (!linux || descriptor < 0) return Deno.openSync(path, { write: true, createNew: true, mode });
  const errno = errnoOf(linux);
  return {
    writeSync(bytes): number {
      const length = Math.min(bytes.length, MAX_WRITE_BYTES);
      const count = linux.write(descriptor, bytes as Uint8Array<ArrayBuffer>, length);
      if (count < 0) throw systemError(errno.getInt32());
      return count;
    },
    close: () => void linux.close(descriptor),
  };
}

/** In the runtime's own form. */
function systemError(number: number): Error {
  const text = Deno.UnsafePointerView.getCString(wording()?.strerror(number) as Deno.PointerObject);
  return Object.assign(new Error(`${text} (os error ${number})`), { code: codeOfNumber(number) });
}
