import { replaceFile } from "../fs/writing.ts";
import type { ReleaseIdentity, Standing } from "./installation.ts";
import type { Rejection, State } from "./state.ts";
import { encodeStored, FORMAT_WITH_VERSIONS, readStored } from "./stored.ts";
import type { Versions } from "./versions.ts";
import type { Workspace } from "./workspace.ts";

/**
 * Format 1 only ever gains fields, because a rollback can bring back an older upstep. What that one
 * wrote lacks them, and may have `installed` without an inventory.
 */
interface StoredState extends StoredStanding, Pick<State, "snapshot" | "held"> {
  transaction?: string;
  previous?: StoredStanding & { transaction: string; batches: number };
  /** Versions. `rejections` narrows them to single releases. */
  rejected: string[];
  rejections?: Rejection[];
  versions?: Versions;
}

interface StoredStanding {
  installed?: ReleaseIdentity & { inventory?: string; native?: { tree: string } };
  claimed?: ReleaseIdentity;
}

export function readState(workspace: Workspace): State {
  const stored = readStored<StoredState>(workspace.path("state.json")) ?? { rejected: [] };
  const { transaction, previous, rejected, rejections = [], versions, snapshot, held } = stored;
  return {
    ...wholeStanding(stored),
    transaction,
    versions,
    snapshot,
    held,
    previous: previous &&
      { ...wholeStanding(previous), transaction: previous.transaction, batches: previous.batches },
    rejected: rejected.flatMap((version) => {
      const releases = rejections.filter((rejection) => rejection.version === version);
      return releases.length > 0 ? releases : { version };
    }),
  };
}

export function writeState(workspace: Workspace, state: State): void {
  const stored: StoredState = {
    ...state,
    rejected: rejectedVersions(state),
    rejections: state.rejected,
  };
  const format = state.versions ? FORMAT_WITH_VERSIONS : undefined;
  replaceFile(workspace.disk, workspace.path("state.json"), encodeStored(stored, format));
}

export function rejectedVersions({ rejected }: State): string[] {
  return [...new Set(rejected.map(({ version }) => version))];
}

function wholeStanding({ installed: stored, claimed }: StoredStanding): Standing {
  if (!stored) return { claimed };
  // A site's tree and ZML's version were digests all along.
  const { digest = stored.format === "zml" ? stored.version : stored.native?.tree, inventory } =
    stored;
  return inventory === undefined
    ? { claimed: { ...stored, digest } }
    : { installed: { ...stored, digest, inventory } };
}
