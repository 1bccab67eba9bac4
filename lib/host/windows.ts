import { lazyLibrary } from "../base/libc.ts";
import { IS_WINDOWS } from "../base/platform.ts";

const shell = lazyLibrary(IS_WINDOWS ? "shell32.dll" : undefined, {
  SHGetFolderPathW: { parameters: ["pointer", "i32", "pointer", "u32", "buffer"], result: "i32" },
});

const kernel = lazyLibrary(IS_WINDOWS ? "kernel32.dll" : undefined, {
  CreateToolhelp32Snapshot: { parameters: ["u32", "u32"], result: "pointer" },
  Process32FirstW: { parameters: ["pointer", "buffer"], result: "i32" },
  Process32NextW: { parameters: ["pointer", "buffer"], result: "i32" },
  OpenProcess: { parameters: ["u32", "i32", "u32"], result: "pointer" },
  ReadProcessMemory: {
    parameters: ["pointer", "u64", "buffer", "usize", "pointer"],
    result: "i32",
  },
  CloseHandle: { parameters: ["pointer"], result: "i32" },
});

const native = lazyLibrary(IS_WINDOWS ? "ntdll.dll" : undefined, {
  NtQueryInformationProcess: {
    parameters: ["pointer", "i32", "buffer", "u32", "pointer"],
    result: "i32",
  },
});

const DONT_VERIFY = 0x4000;
const SNAP_PROCESSES = 2;
const QUERY_AND_READ = 0x410;

/** Asks the system, since a known folder can be redirected. */
export function windowsFolder(csidl: number): string | undefined {
  const buffer = new Uint8Array(2 * 260);
  return shell()?.SHGetFolderPathW(null, csidl | DONT_VERIFY, null, 0, buffer) === 0
    ? wideText(buffer)
    : undefined;
}

export function* windowsProcesses(): Generator<
  { pid: number; parent: number; commandLine: string }
> {
  const api = kernel();
  if (!api) return;
  const snapshot = api.CreateToolhelp32Snapshot(SNAP_PROCESSES, 0);
  // PROCESSENTRY32W: its own size, the id at 8, the parent at 32, the file name from 44.
  const entry = new Uint8Array(568);
  const fields = new DataView(entry.buffer);
  fields.setUint32(0, entry.length, true);
  try {
    for (
      let found = api.Process32FirstW(snapshot, entry);
      found;
      found = api.Process32NextW(snapshot, entry)
    ) {
      const pid = fields.getUint32(8, true);
      yield {
        pid,
        parent: fields.getUint32(32, true),
        commandLine: commandLineOf(pid) || wideText(entry.subarray(44)),
      };
    }
  } finally {
    api.CloseHandle(snapshot);
  }
}

/** Follows the process's environment block to its parameters, and those to the command line. */
function commandLineOf(pid: number): string | undefined {
  const api = kernel();
  const handle = api?.OpenProcess(QUERY_AND_READ, 0, pid);
  if (!api || !handle) return undefined;
  const read = (address: bigint, length: number): DataView<ArrayBuffer> => {
    const bytes = new Uint8Array(length);
    api.ReadProcessMemory(handle, address, bytes, BigInt(length), null);
    return new DataView(bytes.buffer);
  };
  try {
    const basics = new BigUint64Array(6);
    if (native()?.NtQueryInformationProcess(handle, 0, basics, basics.byteLength, null) !== 0) {
      return undefined;
    }
    const parameters = read(basics[1] + 0x20n, 8).getBigUint64(0, true);
    const text = read(parameters + 0x70n, 16);
    return wideText(
      new Uint8Array(read(text.getBigUint64(8, true), text.getUint16(0, true)).buffer),
    );
  } finally {
    api.CloseHandle(handle);
  }
}

function wideText(bytes: Uint8Array): string {
  return new TextDecoder("utf-16le").decode(bytes).split("\0", 1)[0];
}
