import { Buffer } from "node:buffer";
import { readCache, writeCache } from "../record/stored.ts";
import type { Workspace } from "../record/workspace.ts";

/** A source's last answer. It stores no conclusion, so it cannot make a failed run look done. */
export interface SourceCache<T> {
  /** Undefined unless it was written under the same key. */
  read(): T | undefined;
  write(value: T): void;
}

interface Stored {
  key: string;
  value: unknown;
  /** The byte arrays in the value, which JSON cannot hold, with the keys that lead to each. */
  bytes: [keys: string[], base64: string][];
}

/** Gives each source files of its own in `.upstep/cache/`. */
export class SourceCaches {
  constructor(private readonly workspace: Workspace, private readonly isDryRun: boolean) {}

  /** The value is an object of JSON's values; it or any object in it may also hold bytes. */
  named<T extends object>(name: string, key: string): SourceCache<T> {
    const { workspace, isDryRun } = this;
    const path = workspace.path("cache", `${name}.json`);
    return {
      read(): T | undefined {
        const stored = readCache<Stored>(path);
        return stored?.key === key ? withBytes(stored) as T : undefined;
      },
      write(value): void {
        if (isDryRun || !workspace.isWritable) return;
        const bytes: Stored["bytes"] = [];
        writeCache(workspace.disk, path, { key, value: withoutBytes(value, [], bytes), bytes });
      },
    };
  }
}

function withoutBytes(value: unknown, keys: string[], found: Stored["bytes"]): unknown {
  if (value instanceof Uint8Array) {
    return void found.push([keys, Buffer.from(value).toString("base64")]);
  }
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, inner]) => [key, withoutBytes(inner, [...keys, key], found)]),
  );
}

function withBytes({ value, bytes }: Stored): unknown {
  type Holder = Record<string, unknown>;
  for (const [keys, base64] of bytes) {
    const holder = keys.slice(0, -1).reduce((outer, key) => outer[key] as Holder, value as Holder);
    holder[keys[keys.length - 1]] = Buffer.from(base64, "base64");
  }
  return value;
}
