import { UpstepError } from "../../base/errors.ts";
import { fromStoredName } from "../../base/paths.ts";
import { counted, quoted } from "../../base/wording.ts";
import { statOf, walkFolder } from "../../fs/files.ts";
import type { Session } from "../../operations/session.ts";
import { transact } from "../../operations/transact.ts";
import { findDamaged } from "../../operations/verify.ts";
import { Gate } from "../../plan/gate/gate.ts";
import type { Step } from "../../plan/step.ts";
import { releaseOf } from "../../record/installation.ts";
import { readEntries } from "../../record/inventory.ts";
import { holdSame } from "../../record/set_aside.ts";
import type { Outcome, State } from "../../record/state.ts";
import {
  type KeptVersion,
  keptVersions,
  versionBefore,
  type Versions,
} from "../../record/versions.ts";
import { OWN_RIGHTS, recordedAmong } from "../gate_policy.ts";
import { planContext } from "../plan_context.ts";
import { installedContext } from "./layout.ts";
import { layoutContext, switchStep } from "./new_version.ts";
import { VersionPaths } from "./paths.ts";
import { isAmong, Shares } from "./shares.ts";

/** The version that `rollback --to` names, or else the one before. */
export function rollbackTarget(
  state: State,
  versions: Versions,
  to: string | undefined,
): KeptVersion {
  const kept = keptVersions(state);
  const target = to === undefined
    ? versionBefore(versions)
    : kept.find((version) => releaseOf(version)?.version === to) ??
      kept.find(({ folder }) => folder === to);
  if (target) return target;
  const names = kept.map((version) => releaseOf(version)?.version ?? version.folder).join(", ");
  throw to === undefined
    ? new UpstepError(
      "failed",
      `There is no previous version to go back to. Those here are: ${names || "none"}.`,
    )
    : new UpstepError(
      "usage",
      `--to ${
        quoted(to)
      } is not among the versions here: ${names}. "upstep update --to" fetches another.`,
    );
}

/** Points `current` to a version that is on the disk. Needs the lock. */
export async function switchVersion(
  session: Session,
  state: State,
  target: KeptVersion,
  outcome: Outcome,
): Promise<Step[]> {
  const { workspace, settings: { home } } = session;
  const paths = new VersionPaths(home);
  const [folder, release] = [paths.folder(target.folder), releaseOf(target)?.version ?? ""];
  if (!statOf(folder)) {
    throw new UpstepError(
      "conflict",
      `${folder} is gone. "upstep rollback --to" switches to another version.`,
    );
  }
  const shares = new Shares(paths, state.versions?.shared ?? []);
  const entries = target.installed ? readEntries(workspace, target.installed) : [];
  const gate = new Gate(layoutContext(session), {
    recorded: recordedAmong(folder, () => entries),
    wrote: (path) => path === paths.current,
    operatorsFiles: "set aside",
    rights: OWN_RIGHTS,
  });
  const readying = [
    ...keptFiles(session, paths, folder, shares, release),
    ...shares.seeding(folder, release),
  ];
  // The wait ends a batch, so that the folder is ready before the link leads there.
  const wanted: Step[] = [
    ...readying,
    { action: "wait", release, milliseconds: 0 },
    switchStep(paths, target.folder, release),
  ];
  const steps = gate.admit(wanted).admitted.map(({ step }) => step);
  await transact(session, state, { steps, gate, ifDone: () => outcome });
  const damaged = entries.length > 0 ? findDamaged(entries, installedContext(session, state)) : [];
  if (damaged.length > 0 && outcome.kind === "switched") {
    const cause = `Version ${release} has ${
      counted(damaged.length, "file")
    } changed or missing, first ${damaged[0].name}`;
    workspace.reporter.warn(`${cause}. "upstep verify --repair" restores them.`);
  }
  return steps;
}

/** What `--keep` names goes with the application, whichever way it moves. */
function keptFiles(
  session: Session,
  paths: VersionPaths,
  folder: string,
  shares: Shares,
  release: string,
): Step[] {
  const { keeps } = planContext(session, "");
  if (!keeps) return [];
  return [...walkFolder(paths.current, (name) => isAmong(shares.names, name))]
    .filter(({ name, path, stat }) =>
      stat.kind === "file" && keeps(name) && !holdSame(path, fromStoredName(folder, name))
    )
    .map(({ name, path }) => ({
      action: "copy",
      release,
      from: path,
      path: fromStoredName(folder, name),
      createParents: true,
    }));
}
