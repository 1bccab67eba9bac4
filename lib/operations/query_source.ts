import { join } from "@std/path";
import { lazy } from "../base/async.ts";
import { UpstepError } from "../base/errors.ts";
import { CONFIG_FILE, fromStoredName } from "../base/paths.ts";
import { listFolder, realPathOf, statOf } from "../fs/files.ts";
import type { Layout } from "../layout/layout.ts";
import type { TreeEntry } from "../plan/tree.ts";
import { releaseOf } from "../record/installation.ts";
import { NO_INVENTORY, readEntries, readInventory } from "../record/inventory.ts";
import { isRejected, type State } from "../record/state.ts";
import { Constraints } from "../sources/constraints.ts";
import type { Offer, Request, Source } from "../sources/source.ts";
import { Prefetch } from "../stage/prefetch.ts";
import { isBeingChanged } from "./exclusive.ts";
import { reportPassedOver, warnOfSkippedMajor } from "./offer_warnings.ts";
import { asRejected } from "./passed_over.ts";
import type { Session } from "./session.ts";
import { firstStep } from "./stepping.ts";

export type Purpose = "update" | "check" | "init" | "dry run";

export interface SourceReply {
  request: Request;
  offer: Offer;
  /** Where `--step` leads, if the offer is only a step on the way. */
  goal?: string;
  /** No application is known to be there, so none can be disturbed, and the means to stop it may be missing. */
  isFirstInstall: boolean;
}

/**
 * Tells a source what is installed, and returns its offer, less a release that is not wanted. What
 * the source prefetches lasts as long as `cleanup`.
 */
export async function querySource(
  session: Session,
  layout: Layout,
  source: Source,
  purpose: Purpose,
  cleanup: DisposableStack,
): Promise<SourceReply> {
  const { state, root } = layout;
  const mismatch = layout.mismatch();
  if (mismatch && (purpose === "update" || !isBeingChanged(session.workspace))) {
    throw new UpstepError(
      "conflict",
      `${mismatch}. "upstep verify --repair" points it back, and "upstep rollback --to" changes the version.`,
    );
  }
  const request = requestFor(session, layout, purpose, cleanup);
  const { goal, ...stepped } = await firstStep(source, request, await source.offer(request));
  const offer = withoutRejected(stepped, state, request);
  reportPassedOver(offer, request, session.reporter);
  warnOfSkippedMajor(offer, session.reporter);
  if (goal && offer.next?.advances) {
    session.reporter.info(`Version ${offer.next.release.version} is a step on the way to ${goal}.`);
  }
  if (offer.withdrawal) session.reporter.warn(`${offer.withdrawal}. ${prospectOf(offer)}`);
  const complaint = missingFiles(offer, state, request, root);
  if (complaint && (purpose === "update" || purpose === "check")) throw complaint;
  // A folder may be set up before it is filled, and a manifest is studied in a scratch folder.
  if (complaint) session.reporter.warn(complaint.message);
  return {
    request,
    offer,
    goal,
    isFirstInstall: !request.isInstalled && (request.isBare || !offer.from),
  };
}

function requestFor(
  session: Session,
  layout: Layout,
  purpose: Purpose,
  cleanup: DisposableStack,
): Request {
  const { settings, workspace } = session;
  const { state, root } = layout;
  const { installed } = state;
  const inventory = lazy(() => {
    if (!installed) return NO_INVENTORY;
    // The origins are private, and only a run that records needs them.
    return purpose === "update"
      ? readInventory(workspace, installed)
      : { entries: readEntries(workspace, installed), origins: [] };
  });
  const shows = visibleFiles(root, settings.ownFiles);
  const isBare = !listFolder(root).some(shows);
  const isEmptied = isBare &&
    areAllGone(inventory().entries.filter(({ name }) => shows(name)), root);
  const isQuestion = purpose === "check" || purpose === "init";
  const isClaimOverruled = !installed && settings.from !== undefined && !settings.fromIsDefault;
  const isPreview = purpose !== "update";
  return {
    isPreview,
    isQuestion,
    selection: settings,
    constraints: new Constraints(settings),
    recorded: isClaimOverruled ? undefined : releaseOf(state),
    isInstalled: installed !== undefined && !isEmptied,
    inventory,
    isBare,
    context: (name, how) =>
      layout.baseContext(name, { ...how, inventory, hypothetical: isQuestion }),
    prefetch: lazy(() => cleanup.use(new Prefetch(workspace, isPreview, session.fetchOptions))),
  };
}

/** `rm -r *` leaves names that start with a dot, and upstep's own files say nothing either. */
function visibleFiles(home: string, ownFiles: string[]): (name: string) => boolean {
  const isOwn = (name: string): boolean =>
    ownFiles.includes(join(home, name)) || ownFiles.includes(join(realPathOf(home), name));
  return (name) =>
    !name.startsWith(".") && name !== CONFIG_FILE && name !== "lost+found" && !isOwn(name);
}

function areAllGone(entries: TreeEntry[], home: string): boolean {
  return entries.length > 0 && !entries.some(({ name }) => statOf(fromStoredName(home, name)));
}

/** A release that failed or was rolled back waits for a newer one, or for `--to`. */
function withoutRejected(
  offer: Offer,
  state: State,
  { selection, isBare, isInstalled }: Request,
): Offer {
  const { next, instead } = offer;
  const insists = selection.to !== undefined && !selection.toIsDefault;
  const hasNothingToStayOn = isBare && !isInstalled && !instead;
  if (!next || insists || hasNothingToStayOn || !isRejected(state, next.release)) return offer;
  const isAlsoRejected = isInstalled && instead && isRejected(state, instead.release);
  return {
    ...offer,
    next: isAlsoRejected ? undefined : instead,
    passedOver: [...offer.passedOver ?? [], asRejected(next)],
  };
}

function prospectOf({ from, next }: Offer): string {
  return next?.advances
    ? `Version ${next.release.version} is to take its place.`
    : `This machine stays on ${from?.version} until a release is offered that it may take, or --to names one.`;
}

/** Steps that build on an earlier release cannot make up for its files. */
function missingFiles(
  offer: Offer,
  { installed }: State,
  request: Request,
  home: string,
): UpstepError | undefined {
  if (offer.listsWholeTrees || !request.isBare || request.isInstalled) return undefined;
  if (installed) {
    return new UpstepError(
      "conflict",
      `Version ${installed.version} is on record, but its files are gone from ${home}. "upstep verify --repair" restores those that upstep installed.`,
    );
  }
  if (!offer.from || offer.next?.advances) return undefined;
  return new UpstepError(
    "usage",
    `${home} is empty, so it does not hold version ${offer.from.version}. Check --dir, or install the application there first.`,
  );
}
