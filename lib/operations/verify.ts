import { UpstepError } from "../base/errors.ts";
import { fromStoredName } from "../base/paths.ts";
import { counted } from "../base/wording.ts";
import { findDamaged } from "../layout/damage.ts";
import { openLayout } from "../layout/layouts.ts";
import type { Installation } from "../record/installation.ts";
import { readEntries } from "../record/inventory.ts";
import type { State } from "../record/state.ts";
import { isBeingChanged, nothingInstalled, peekAtState } from "./exclusive.ts";
import { type Result, unchanged } from "./result.ts";
import type { Session } from "./session.ts";

/** Reads every installed file. It needs no network and writes nothing. */
export function verify(session: Session): Result {
  const { workspace } = session;
  const layout = openLayout(session, peekAtState(workspace));
  const installed = requireInstalled(layout.state, workspace.home);
  const failure = (damaged: string[], finding: string, remedy: string): Result => {
    const advice = isBeingChanged(workspace)
      ? "Verify again once the update has ended."
      : `"upstep verify --repair" ${remedy}.`;
    const error = new UpstepError("integrity", finding, { advice });
    return { ...unchanged(installed), status: "failed", damaged, error };
  };
  const mismatch = layout.mismatch();
  if (mismatch) return failure([layout.root], mismatch, "points it back");
  const damaged = findDamaged(readEntries(workspace, installed), layout.installedContext())
    .map(({ name }) => fromStoredName(layout.root, name));
  if (damaged.length === 0) return { ...unchanged(installed), damaged };
  const found = `Found ${counted(damaged.length, "file")} changed or missing, first ${damaged[0]}`;
  return failure(damaged, found, "restores them");
}

export function requireInstalled({ installed }: State, home: string): Installation {
  if (installed) return installed;
  throw new UpstepError("usage", nothingInstalled(home));
}
