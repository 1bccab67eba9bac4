import { fromStoredName } from "../../base/paths.ts";
import { IS_WINDOWS } from "../../base/platform.ts";
import type { State } from "../../record/state.ts";
import type { Catalog, Directive } from "../../plan/catalog/catalog.ts";
import type { Version } from "../../plan/catalog/select.ts";
import { statOf } from "../../system/files.ts";
import type { Session } from "../../operations/session.ts";

/** Enough of a manifest's newest release to tell, without reading the manifest, that it is installed. */
export interface Newest extends Version {
  /** Of a mirrored manifest, which is compared with the disk on every run. */
  directives: Directive[];
}

export function newestOf({ releases, history }: Catalog): Newest | undefined {
  const release = releases.at(-1);
  return release &&
    {
      version: release.version,
      number: release.number,
      directives: history === "mirrored" ? release.directives : [],
    };
}

/** A quick look that spares most runs the reader and the planner. If it says no, they decide. */
export function isInstalled(session: Session, { installed }: State, newest: Newest): boolean {
  const { to, dryRun } = session.settings;
  return to === undefined && !dryRun && installed?.version === newest.version &&
    installed.number === newest.number &&
    newest.directives.every((directive) => isDone(session, directive));
}

function isDone({ settings: { home }, hashes }: Session, directive: Directive): boolean {
  if (directive.kind === "download") {
    const path = fromStoredName(home, directive.destination);
    const stat = statOf(path);
    return hashes.matches(path, directive.downloaded, stat) &&
      (IS_WINDOWS || stat?.mode === (directive.mode ?? stat?.mode));
  }
  if (!("path" in directive)) return false;
  const stat = statOf(fromStoredName(home, directive.path));
  return directive.kind === "mkdir" ? stat?.kind === "folder" : stat === undefined;
}
