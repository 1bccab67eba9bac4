import { dirname } from "@std/path";
import { concat, fromUtf8, utf8 } from "../base/bytes.ts";
import { UpstepError } from "../base/errors.ts";
import { sha256Of } from "../base/sha256.ts";
import type { Disk } from "../fs/disk.ts";
import { unlessMissing } from "../fs/files.ts";
import { ensureFolder, ignoringFailure, replaceFile } from "../fs/writing.ts";

/** Of every file in `.upstep/`. */
const STATE_FORMAT = 1;
/** The same, for a state that an older upstep must refuse: it would install beside `versions/`. */
export const FORMAT_WITH_VERSIONS = 2;

const DATA_KEY = '"data":', CLOSING_BRACE = 0x7d;

/** The checksum lets a reader trust the shape, and tells damage from a crash's leftovers. */
export function encodeStored(data: unknown, format: number = STATE_FORMAT): Uint8Array {
  const json = utf8(JSON.stringify(data));
  const head = `{"format":${format},"checksum":"${sha256Of(json)}",${DATA_KEY}`;
  return concat([utf8(head), json, utf8("}\n")]);
}

/** Undefined if the file does not exist. */
export function readStored<T>(path: string): T | undefined {
  const bytes = unlessMissing(() => Deno.readFileSync(path));
  if (!bytes) return undefined;
  const text = fromUtf8(bytes);
  let stored: { format?: unknown; checksum?: unknown; data?: T } | null;
  try {
    stored = JSON.parse(text);
  } catch {
    throw damagedState(path, "is not valid JSON");
  }
  if (typeof stored?.format === "number" && stored.format > FORMAT_WITH_VERSIONS) {
    const cause =
      `${path} has format ${stored.format}, from a newer upstep; this one reads up to format ${FORMAT_WITH_VERSIONS}`;
    throw new UpstepError("damaged-state", `${cause}. Use the newer upstep.`);
  }
  // All before the data is ASCII, so it starts at the same place in the bytes.
  const json = bytes.subarray(
    text.indexOf(DATA_KEY) + DATA_KEY.length,
    bytes.lastIndexOf(CLOSING_BRACE),
  );
  const isKnown = stored?.format === STATE_FORMAT || stored?.format === FORMAT_WITH_VERSIONS;
  if (isKnown && stored?.checksum === sha256Of(json)) return stored.data;
  throw damagedState(path, "does not match its checksum");
}

export function damagedState(path: string, cause: string): UpstepError {
  return new UpstepError(
    "damaged-state",
    `${path} is damaged: it ${cause}. Nothing was changed. Restore it from a backup; or move .upstep/ away, which may hold old files, and update with --from.`,
  );
}

/** For what can be made again: a file that cannot be read counts as absent. */
export function readCache<T>(path: string): T | undefined {
  try {
    return readStored<T>(path);
  } catch {
    return undefined;
  }
}

export function writeCache(disk: Disk, path: string, data: unknown, mode = 0o600): void {
  ignoringFailure(() => {
    ensureFolder(disk, dirname(path));
    replaceFile(disk, path, encodeStored(data), { mode, durable: false });
  });
}
