import type { ManifestFormat } from "../plan/catalog/catalog.ts";
import type { Version } from "../plan/catalog/select.ts";
import { replaceFile } from "../system/writing.ts";
import { encodeStored, readStored } from "./stored.ts";
import type { Workspace } from "./workspace.ts";

/** What is installed, and where it came from. */
export interface Installation extends Version {
  format: ManifestFormat | "native";
  /** The manifest's URL, without credentials. */
  source: string;
  native?: { application: string; sequence: number; tree: string };
  /** Names its file in `inventories/`. */
  inventory?: string;
}

/** Writing this file is the moment at which an update counts as done. */
export interface State {
  /** The last one that was committed. */
  transaction?: string;
  installed?: Installation;
  /** The transaction that a rollback would reverse, and what was installed before it. */
  previous?: { transaction: string; batches: number; installed?: Installation };
  /** Versions that failed their health check or were rolled back. */
  rejected: string[];
}

const MAX_REJECTED = 20;

export function readState(workspace: Workspace): State {
  return readStored<State>(workspace.path("state.json")) ?? { rejected: [] };
}

export function writeState(workspace: Workspace, state: State): void {
  replaceFile(workspace.disk, workspace.path("state.json"), encodeStored(state));
}

export function rejecting({ rejected }: State, version: string): string[] {
  return [...new Set([...rejected, version])].slice(-MAX_REJECTED);
}
