import { fromStoredName } from "../base/paths.ts";
import { firstFew } from "../base/wording.ts";
import { Succession } from "../layout/versioned/new_version.ts";
import { expecting } from "../plan/payload.ts";
import { inManifest } from "../plan/problem.ts";
import type { Step } from "../plan/step.ts";
import { filesOf } from "../plan/tree.ts";
import type { Installation, Standing } from "../record/installation.ts";
import { type Inventory, saveInstallation } from "../record/inventory.ts";
import type { State } from "../record/state.ts";
import { restoringSteps } from "../sources/restoring.ts";
import type { Offer, Request } from "../sources/source.ts";
import type { UpdatePlan } from "./plan_update.ts";
import type { Session } from "./session.ts";
import { isFirstInstall, reasonToWait } from "./timing.ts";
import { transact, type Work } from "./transact.ts";

/** Carries an update's plan out, in the folder's layout. False if it waits. Needs the lock. */
export async function install(
  session: Session,
  state: State,
  request: Request,
  offer: Offer,
  plan: UpdatePlan,
): Promise<boolean> {
  const { workspace, settings, pendingDownloads } = session;
  const { gate, release, adopted } = plan;
  const { from, listsWholeTrees } = offer;
  const succession = state.versions && plan.isUpdate
    ? new Succession(session, state.versions, plan)
    : undefined;
  const restoring = succession && state.installed && !listsWholeTrees
    ? await undoingEdits(session, state.installed, request.inventory(), plan)
    : [];
  // What `--from` names becomes a whole installation, or none.
  const before = (): Standing => {
    if (state.installed || !from) return state;
    return adopted ? { installed: saveInstallation(workspace, from, adopted) } : { claimed: from };
  };
  const work: Work = {
    steps: [...restoring, ...plan.steps],
    gate,
    release: plan.staysOnRelease ? undefined : release,
    isFirstInstall: isFirstInstall(request, offer),
    // The clock is read only now, since a download can outlast a window.
    mayGoAhead(staged) {
      if (!plan.isUpdate || !pendingDownloads?.isFilling) return true;
      if (staged.openedArchives) gate.admit(staged.steps);
      pendingDownloads.complete(release);
      return reasonToWait(settings, isFirstInstall(request, offer)) === undefined;
    },
    swap: succession?.swap.bind(succession),
    ifDone(effect, done) {
      const to = saveInstallation(workspace, release, plan.inventory(done));
      return plan.isUpdate
        ? { kind: "updated", from: before(), to, effect, folder: succession?.name }
        : { kind: "adopted", to };
    },
    ifUnhealthy: (effect) => ({ kind: "unhealthy", from: before(), release, effect }),
  };
  return await inManifest(offer.name, () => transact(session, state, work));
}

/** A manifest's steps leave most files as they find them, and an edit must not pass to a new version. */
async function undoingEdits(
  { settings }: Session,
  installed: Installation,
  inventory: Inventory,
  { steps, context: { home, view, keeps, matches, tell } }: UpdatePlan,
): Promise<Step[]> {
  const replaced = new Set(
    steps.flatMap((step) =>
      step.action === "install"
        ? [step.path, step.content.payload.urls[0]]
        : step.action === "remove"
        ? step.path
        : []
    ),
  );
  const edited = filesOf(inventory.entries).filter((file) => {
    const path = fromStoredName(home, file.name);
    if (replaced.has(path) || replaced.has(inventory.origins[file.origin ?? -1]?.urls[0])) {
      return false;
    }
    return !keeps?.(file.name) && view.stat(path)?.kind === "file" &&
      !matches(path, expecting(file));
  });
  firstFew(
    edited,
    ({ name }) =>
      `${
        fromStoredName(home, name)
      } was edited here, and the new version has the release's own. --share or --keep would carry it over.`,
    (files) => `The same holds for ${files}.`,
  ).forEach(tell);
  return await restoringSteps(edited, installed, inventory, { settings, home });
}
