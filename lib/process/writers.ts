import { childOf } from "../base/paths.ts";
import { listProcesses, type RunningProcess } from "./processes.ts";

const OWNER_WRITES = 0o200;

/** A process, and a file that it has open for writing. */
export interface Writer {
  pid: number;
  path: string;
}

/** Only Linux tells. upstep and whatever started it do not count, nor does a frozen process. */
export function writersOf(isWatched: (path: string) => boolean): Writer[] {
  const all = Deno.build.os === "linux" ? listProcesses() : [];
  const own = lineOf(Deno.pid, all);
  return all.filter(({ pid }) => !own.includes(pid)).flatMap(({ pid }) => {
    const path = fileWrittenBy(pid, isWatched);
    return path === undefined ? [] : { pid, path };
  });
}

function lineOf(pid: number, all: readonly RunningProcess[]): number[] {
  const parent = all.find((process) => process.pid === pid)?.parent;
  return [pid, ...parent ? lineOf(parent, all) : []];
}

function fileWrittenBy(pid: number, isWatched: (path: string) => boolean): string | undefined {
  const folder = `/proc/${pid}/fd`;
  try {
    for (const { name } of Deno.readDirSync(folder)) {
      const [link, path] = [childOf(folder, name), Deno.readLinkSync(childOf(folder, name))];
      if (!isWatched(path) || !((Deno.lstatSync(link).mode ?? 0) & OWNER_WRITES)) continue;
      return /^State:\s+T/m.test(Deno.readTextFileSync(`/proc/${pid}/status`)) ? undefined : path;
    }
  } catch {
    // It has ended, or is another user's.
  }
}
