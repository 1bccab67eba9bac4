import type { Chunks } from "../base/bytes.ts";

/** One entry of an archive, with its name as stored. A file's body must be read before the next. */
export type ArchiveEntry =
  & { name: string; mode?: number }
  & (
    | { kind: "file"; body: Chunks }
    | { kind: "folder" }
    | { kind: "link" | "hard link"; target: string }
    | { kind: "special" }
  );
