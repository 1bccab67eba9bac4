import { unflushedDisk } from "./machine.ts";

/** Numbers every file operation, writes included, and fails those that `fails(number, args)` picks. */
export function faultyDisk(fails, message = "Input/output error (os error 5)") {
  const disk = { count: 0 };
  const guarded = (operation) => (...args) => {
    if (fails(++disk.count, args)) throw new Error(message);
    const writer = operation(...args);
    if (!writer?.write) return writer;
    return {
      write: guarded((bytes) => writer.write(bytes)),
      [Symbol.dispose]: () => writer[Symbol.dispose](),
    };
  };
  for (const [name, operation] of Object.entries(unflushedDisk)) disk[name] = guarded(operation);
  // It writes through `create`, which is guarded.
  return Object.assign(disk, { bulk: unflushedDisk.bulk });
}
