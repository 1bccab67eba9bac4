import type { ArchiveFormat, Compression, Expected } from "../payload.ts";
import type { Problem } from "../problem.ts";

export type DirectivePhase = "before" | "mid" | "after";

export interface DownloadDirective {
  kind: "download";
  /** Relative to the catalog's base. */
  source: string;
  /** Tried when `source` is not found. */
  alternative?: string;
  /** What a mirror's constructor may refer to. */
  mirrorFields?: Record<string, string>;
  packaging: Compression | ArchiveFormat;
  downloaded: Expected;
  installed?: Expected;
  /** The file's name when `destination` is a folder. */
  name: string;
  destination: string;
  /** "either" is decided by its spelling and by the disk; such a folder is never created. */
  destinationIs: "folder" | "file" | "either";
  mode?: number;
  ifExists?: boolean;
}

export interface ExecDirective {
  kind: "exec";
  program: string;
  args: string[];
  cwd?: string;
  input?: string;
  wait: boolean;
  hidden?: boolean;
  /** The program is looked for in the application folder first, and made executable. */
  local?: boolean;
}

/** Removes whatever is in a folder and is neither spared nor named by a later directive. */
export interface ClearDirective {
  kind: "clear";
  path: string;
  spare: string[];
  /** The folder itself is removed too, if it ends up empty. */
  inclusive: boolean;
}

export type DirectiveBody =
  | DownloadDirective
  | ExecDirective
  | ClearDirective
  | { kind: "mkdir"; path: string }
  | { kind: "copy" | "rename"; from: string; destination: string }
  | { kind: "remove"; path: string; only?: "file" | "folder" }
  | { kind: "chmod" | "chown"; path: string; value: string; recursive: boolean }
  | { kind: "kill"; pattern: string; signal: string }
  | { kind: "wait"; milliseconds: number };

/** One instruction of a manifest, with its paths and variables still as written. */
export type Directive = DirectiveBody & {
  line: number;
  /** Phases span the whole update; the default is "mid". */
  phase?: DirectivePhase;
  /** Applies even where a package manager owns the application. */
  forced?: boolean;
  /** Written for another platform: linted and signed, never planned. */
  foreign?: boolean;
};

export interface CatalogRelease {
  version: string;
  number?: number;
  notes?: string;
  notesUrl?: string;
  /** Replaces all earlier releases. */
  snapshot?: boolean;
  /** What no snapshot may remove, if it is applied together with this release. */
  ignored?: string[];
  directives: Directive[];
}

export type ManifestFormat = "jupidator" | "updatescript" | "zml";

/** What any manifest says, in one shape. */
export interface Catalog {
  format: ManifestFormat;
  /**
   * "numbered": releases above the installed number are pending, and the newest step on a path
   * wins. "listed": those after the installed one. "mirrored": one release that describes the
   * desired tree in literal names, compared with the disk on every run.
   */
  history: "numbered" | "listed" | "mirrored";
  /** Oldest first. */
  releases: CatalogRelease[];
  /** Where payloads are: a URL, absolute or relative to the manifest. */
  base: { url: string; line: number };
  mirrors: { template: string; url: string; line: number }[];
  /** Relative to `base`. */
  icon?: string;
  launcher?: { program: string; args: string[]; line: number };
  problems: Problem[];
}

/** With `distribution`, a package manager owns the application. */
export function isForHere(
  directive: Directive,
  { format }: Catalog,
  { distribution }: { distribution?: boolean },
): boolean {
  return !directive.foreign &&
    (!distribution || format !== "jupidator" || directive.forced === true);
}

/**
 * Publishers add one platform's block at a time to a numbered release, so until it has a step for
 * this machine it must not count as installed. A step that could not be read is a step.
 */
export function isReadyHere(
  release: CatalogRelease,
  catalog: Catalog,
  options: { distribution?: boolean },
): boolean {
  return catalog.history !== "numbered" ||
    release.directives.some((directive) => isForHere(directive, catalog, options)) ||
    catalog.problems.some((problem) =>
      problem.severity === "error" && problem.release === release.version
    );
}
