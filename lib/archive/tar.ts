import { Header, type HeaderData, Pax } from "tar";
import { ByteReader, type Chunks, fromUtf8 } from "../base/bytes.ts";
import { UpstepError } from "../base/errors.ts";
import type { ArchiveEntry } from "./entry.ts";
import { damaged } from "./zlib.ts";

const BLOCK = 512;
const MAX_EXTENSION_BYTES = 1 << 20;
/** tar pads an archive to a whole record, which is 10 KiB unless chosen otherwise. */
const MAX_TRAILING_BYTES = 64 << 20;
const MAX_EXTENSIONS_IN_A_ROW = 16;

export async function* readTar(chunks: Chunks): AsyncGenerator<ArchiveEntry> {
  await using input = new ByteReader(chunks);
  let extension: HeaderData = {};
  for (let extensions = 0; extensions < MAX_EXTENSIONS_IN_A_ROW; extensions++) {
    const header = decodeHeader(await input.read(BLOCK), extension);
    if (header.nullBlock) return await input.drain(MAX_TRAILING_BYTES);
    let size = header.size ?? 0;
    if (/Extended|NextFileHasLong|OldGnuLongPath/.test(header.type)) {
      if (size > MAX_EXTENSION_BYTES) throw damaged("tar", "an extended header is too large");
      extension = { ...extension, ...readExtension(header.type, await input.read(size)) };
    } else {
      size = header.type === "Directory" ? 0 : extension.size ?? size;
      if (!Number.isSafeInteger(size) || size < 0) throw damaged("tar", "a size is not valid");
      const entry = entryOf(header, extension, () => input.take(size));
      if (entry) yield entry;
      if (entry?.kind !== "file") { for await (const _ of input.take(size)); }
      [extension, extensions] = [{}, 0];
    }
    await input.read(-size & BLOCK - 1);
  }
  throw damaged("tar", "too many extended headers");
}

/** The long name matters here: cut to 100 bytes, a file's name can end in `/`, like a folder's. */
function decodeHeader(block: Uint8Array, { path }: HeaderData): Header {
  let header: Header;
  try {
    header = new Header(block, 0, path === undefined ? undefined : { path });
  } catch (error) {
    throw damaged("tar", error);
  }
  if (header.nullBlock || header.cksumValid) return header;
  throw damaged("tar", "a header has the wrong checksum");
}

function readExtension(type: string, bytes: Uint8Array): HeaderData {
  const text = fromUtf8(bytes);
  if (type === "GlobalExtendedHeader") return {};
  if (type === "NextFileHasLongLinkpath") return { linkpath: text.split("\0", 1)[0] };
  if (!type.includes("Extended")) return { path: text.split("\0", 1)[0] };
  if (text.includes(" GNU.sparse.")) {
    throw new UpstepError("unsafe", "it holds a sparse file; make the archive without --sparse");
  }
  const { path, linkpath, size } = Pax.parseBytes(bytes);
  return { path, linkpath, size };
}

function entryOf(
  header: Header,
  extension: HeaderData,
  body: () => Chunks,
): ArchiveEntry | undefined {
  const common = { name: extension.path ?? header.path ?? "", mode: header.mode };
  const target = extension.linkpath ?? header.linkpath ?? "";
  switch (header.type) {
    case "File":
    case "OldFile":
    case "ContiguousFile":
      return { ...common, kind: "file", body: body() };
    case "Directory":
    case "GNUDumpDir":
      return { ...common, kind: "folder" };
    case "SymbolicLink":
      return { ...common, kind: "link", target };
    case "Link":
      return { ...common, kind: "hard link", target };
    case "TapeVolumeHeader":
      return undefined;
    default:
      return { ...common, kind: "special" };
  }
}
