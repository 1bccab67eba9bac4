import { crc32 } from "node:zlib";
import { type Entry, getFileNameLowLevel, openPromise, type ZipFile } from "yauzl";
import { type Chunks, collect, fromUtf8 } from "../base/bytes.ts";
import { UpstepError } from "../base/errors.ts";
import { MAX_PATH_LENGTH } from "../base/limits.ts";
import { quoted } from "../base/wording.ts";
import { readChunks } from "../system/files.ts";
import type { ArchiveEntry } from "./entry.ts";
import { damaged, inflate } from "./zlib.ts";

const STORED = 0, DEFLATED = 8, BZIP2 = 12;
const UTF8_FLAG = 0x800;
const UNIX_HOSTS = [3, 19];
const FILE = 0o10, FOLDER = 0o04, LINK = 0o12;

export async function* readZip(path: string): AsyncGenerator<ArchiveEntry> {
  let zip: ZipFile | undefined;
  try {
    zip = await openPromise(path, {
      decodeStrings: false,
      autoClose: false,
      validateEntrySizes: false,
    });
    for await (const entry of zip.eachEntry()) {
      const { fileDataStart } = await zip.readLocalFileHeaderPromise(entry, { minimal: true });
      yield await entryOf(
        entry,
        readChunks(path, { start: fileDataStart, length: entry.compressedSize }),
      );
    }
  } catch (error) {
    throw error instanceof UpstepError ? error : damaged("zip", error);
  } finally {
    zip?.close();
  }
}

async function entryOf(entry: Entry, stored: Chunks): Promise<ArchiveEntry> {
  const name = nameOf(entry);
  const unixMode = UNIX_HOSTS.includes(entry.versionMadeBy >> 8)
    ? entry.externalFileAttributes >>> 16
    : 0;
  const common = { name, mode: unixMode & 0o777 || undefined };
  const type = unixMode >> 12 || FILE;
  if (type === FOLDER || /[\\/]$/.test(name)) return { ...common, kind: "folder" };
  const body = bodyOf(name, entry, stored);
  if (type === FILE) return { ...common, kind: "file", body };
  if (type !== LINK) return { ...common, kind: "special" };
  const target = await collect(body, MAX_PATH_LENGTH, () => damaged("zip", "a link is too long"));
  return { ...common, kind: "link", target: fromUtf8(target) };
}

/** Info-ZIP and macOS write UTF-8 without saying so. Code page 437 is seldom valid UTF-8. */
function nameOf({ generalPurposeBitFlag: flags, fileNameRaw, extraFields }: Entry): string {
  const isUtf8 = !fromUtf8(fileNameRaw).includes("\ufffd");
  return getFileNameLowLevel(isUtf8 ? flags | UTF8_FLAG : flags, fileNameRaw, extraFields, true);
}

async function* bodyOf(name: string, entry: Entry, stored: Chunks): AsyncGenerator<Uint8Array> {
  const method = entry.compressionMethod;
  if (entry.isEncrypted() || ![STORED, DEFLATED, BZIP2].includes(method)) {
    const cause = entry.isEncrypted() ? "is encrypted" : `uses compression method ${method}`;
    throw new UpstepError("integrity", `${quoted(name)} ${cause}, which upstep cannot read`);
  }
  const decode = method === BZIP2 ? (await import("./bzip2.ts")).bunzip2 : inflate;
  let [size, crc] = [0, 0];
  for await (
    const chunk of method === STORED || entry.compressedSize === 0 ? stored : decode(stored)
  ) {
    if ((size += chunk.length) > entry.uncompressedSize) break;
    crc = crc32(chunk, crc);
    yield chunk;
  }
  if (size !== entry.uncompressedSize) throw damaged("zip", `${quoted(name)} has the wrong size`);
  if (crc !== entry.crc32) throw damaged("zip", `${quoted(name)} has the wrong CRC`);
}
