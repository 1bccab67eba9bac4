import { Buffer } from "node:buffer";
import { readCache, writeCache } from "../record/stored.ts";
import { statOf } from "../system/files.ts";
import type { Document } from "../transfer/document.ts";
import { isLocal } from "../transfer/local.ts";
import type { Newest } from "./manifest/newest.ts";
import type { Session } from "../operations/session.ts";

/** What the source last said. It holds no conclusion, so it cannot make a failed run look done. */
export interface SourceCache {
  url: string;
  document: Document;
  /** Other small files that go with this very document, by name; `null` for one that is absent. */
  companions: Record<string, Uint8Array | null>;
  newest?: Newest;
}

interface Stored {
  key: string;
  url: string;
  document: Omit<Document, "bytes"> & { bytes: string };
  companions: Record<string, string | null>;
  newest?: Newest;
}

function keyOf({ settings: { source, channel } }: Session): string {
  return `${source} ${channel}`;
}

export function readSourceCache(session: Session): SourceCache | undefined {
  const stored = readCache<Stored>(session.workspace.path("cache", "source.json"));
  if (stored?.key !== keyOf(session)) return undefined;
  const decode = (text: string): Uint8Array => Buffer.from(text, "base64");
  const document = { ...stored.document, bytes: decode(stored.document.bytes) };
  return {
    url: stored.url,
    newest: stored.newest,
    document,
    companions: mapPresent(stored.companions, decode),
  };
}

export function writeSourceCache(
  session: Session,
  { url, document, companions, newest }: SourceCache,
): void {
  const { settings, workspace } = session;
  if (settings.dryRun || isLocal(url) || !statOf(workspace.folder)) return;
  const encode = (bytes: Uint8Array): string => Buffer.from(bytes).toString("base64");
  const stored: Stored = {
    key: keyOf(session),
    newest,
    url,
    document: { ...document, bytes: encode(document.bytes) },
    companions: mapPresent(companions, encode),
  };
  writeCache(workspace.disk, workspace.path("cache", "source.json"), stored);
}

function mapPresent<From, To>(
  record: Record<string, From | null>,
  map: (value: From) => To,
): Record<string, To | null> {
  return Object.fromEntries(
    Object.entries(record).map(([name, value]) => [name, value === null ? null : map(value)]),
  );
}
