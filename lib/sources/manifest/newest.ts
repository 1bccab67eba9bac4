import { fromStoredName } from "../../base/paths.ts";
import type { Catalog, Directive } from "../../plan/catalog/catalog.ts";
import type { Version } from "../../plan/catalog/select.ts";
import type { PlanContext } from "../../plan/context.ts";
import type { Request } from "../source.ts";

/** Enough of a manifest's newest release to tell, without reading the manifest, that it is installed. */
export interface Newest extends Version {
  isMirrored: boolean;
  /** Of a mirrored manifest, which is compared with the disk on every run. */
  directives: Directive[];
}

export function newestOf({ releases, history }: Catalog): Newest | undefined {
  const release = releases.at(-1);
  if (!release) return undefined;
  const { version, number, directives } = release;
  const isMirrored = history === "mirrored";
  return { version, number, isMirrored, directives: isMirrored ? directives : [] };
}

/** A quick look that spares most runs the reader and the planner. If it says no, they decide. */
export function isNewestInstalled(newest: Newest, request: Request): boolean {
  const recorded: Version | undefined = request.recorded;
  const isOnRecord = request.isInstalled && recorded?.version === newest.version &&
    recorded.number === newest.number;
  if (!isOnRecord || request.purpose !== "update" || request.wishes.to !== undefined) return false;
  if (!newest.isMirrored) return true;
  const context = request.context("");
  return newest.directives.every((directive) => isDone(directive, context));
}

function isDone(directive: Directive, { home, matches, view }: PlanContext): boolean {
  if (directive.kind === "download") {
    return matches(fromStoredName(home, directive.destination), directive.downloaded);
  }
  if (!("path" in directive)) return false;
  const stat = view.stat(fromStoredName(home, directive.path));
  return directive.kind === "mkdir" ? stat?.kind === "folder" : stat === undefined;
}
