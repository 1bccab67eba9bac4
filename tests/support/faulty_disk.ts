import { assert } from "@std/assert";
import { toUpstepError } from "../../lib/base/errors.ts";
import { namingFailures } from "../../lib/fs/disk.ts";
import { unflushedDisk } from "./machine.ts";

/** As the runtime reports a failed write: with no path. */
export const BROKEN = { code: "EIO", message: "Input/output error (os error 5)" };
export const FULL = { code: "ENOSPC", message: "No space left on device (os error 28)" };

/** Numbers every file operation, writes included, and fails those that `fails(number, args)` picks. */
export function faultyDisk(fails, { code, message } = BROKEN) {
  const guarded = (operation) => (...args) => {
    if (fails(++disk.count, args)) throw Object.assign(new Error(message), { code });
    const writer = operation(...args);
    if (!writer?.write) return writer;
    return {
      write: guarded((bytes) => writer.write(bytes)),
      [Symbol.dispose]: () => writer[Symbol.dispose](),
    };
  };
  const operations = Object.entries(unflushedDisk).map(([name, call]) => [name, guarded(call)]);
  const disk = namingFailures(Object.fromEntries(operations));
  return Object.assign(disk, { count: 0 });
}

/** Requires of a run's error, and of each warning that tells of the fault, a path, the cause and advice. */
export function assertExplained({ error, warnings = [] }, folder, fault, label) {
  const cause = fault.message.replace(/ \(.*/, "");
  const told = warnings.filter((warning) => warning.includes(cause));
  for (const message of [...error ? [error.message] : [], ...told]) {
    const [, path] =
      new RegExp(`Cannot [a-z ]+ (/.*?): ${cause}\\. .*run again\\.`).exec(message) ??
        [];
    assert(path?.startsWith(folder) && !/os error/.test(message), `${label}: ${message}`);
  }
}

/** What the command line would tell of a run. */
export async function asReported(running, { warnings } = {}) {
  const { error } = await running.catch((error) => ({ error: toUpstepError(error) }));
  return { error, warnings };
}
