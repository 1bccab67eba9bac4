import { UpstepError } from "../../base/errors.ts";
import { didYouMean, printable, quoted } from "../../base/wording.ts";
import { readInventory } from "../../record/inventory.ts";
import type { Installation, State } from "../../record/state.ts";
import { newestOffered, releasesBetween, rolloutPlace } from "../../site/choose.ts";
import { type SiteRelease, Tree } from "../../site/format.ts";
import { loadObject, loadReleases, loadText } from "../../site/objects.ts";
import { realPathOf, unlessMissing } from "../../system/files.ts";
import { displayName } from "../../transfer/local.ts";
import type { OpenChannel } from "./channel.ts";
import { isHeldBack, type Proposal } from "../source.ts";
import type { Session } from "../../operations/session.ts";
import type { SourceCache } from "../cache.ts";
import { planTree } from "./route.ts";
import { objectSource } from "./objects.ts";

/** Plans an update from a published site. The newest index page is kept in `companions`. */
export async function proposeFromSite(
  session: Session,
  state: State,
  channel: OpenChannel,
  companions: SourceCache["companions"],
  isCheck: boolean,
): Promise<Proposal> {
  const { settings } = session;
  const objects = objectSource(session, channel, companions);
  const recorded = state.installed?.native?.application === channel.application
    ? state.installed
    : undefined;
  const claimed = recorded ? undefined : settings.from ?? state.installed?.version;
  const placeIn = (version: string): number =>
    rolloutPlace(machineName(settings.home), channel.application, version);
  const choose = (releases: SiteRelease[]): SiteRelease | undefined =>
    settings.to === undefined
      ? newestOffered(releases, placeIn)
      : releases.find(({ version }) => version === settings.to);
  const releases = await loadReleases(
    objects,
    channel.lane.index,
    (releases) =>
      choose(releases) !== undefined &&
      releases[0].sequence <= (recorded?.native?.sequence ?? Infinity) &&
      (claimed === undefined || claimed === "none" ||
        releases.some(({ version }) => version === claimed)),
  );

  const installation = ({ version, sequence, tree }: SiteRelease): Installation => ({
    version,
    format: "native",
    source: channel.url,
    native: { application: channel.application, sequence, tree: tree.sha256 },
  });
  const known = releases.find(({ version }) => version === claimed);
  if (!known && claimed !== "none" && claimed !== undefined && !state.installed) {
    throw notPublished("--from", claimed, releases);
  }
  const from = recorded ?? (known && installation(known));
  // With nothing installed there is nothing to stay on, so a rollout does not hold the machine back.
  const desired = choose(releases) ??
    (from || settings.to ? undefined : newestOffered(releases, () => -1));
  if (settings.to !== undefined && (!desired || desired.withdrawn)) {
    throw notPublished("--to", settings.to, releases);
  }
  if (!desired && !from) {
    throw new UpstepError(
      "manifest",
      `Every release of ${displayName(channel.url)} is withdrawn. Ask the publisher.`,
    );
  }
  const since = from?.native && { sequence: from.native.sequence, version: from.version };
  const isNewer = desired &&
    (!since ||
      (settings.to === undefined
        ? desired.sequence > since.sequence
        : desired.sequence !== since.sequence));
  if (
    !desired || !isNewer && (recorded || desired !== known) ||
    isHeldBack(session, state, desired.version)
  ) return { from: from ?? state.installed };

  const pending = releasesBetween(releases, since, desired);
  const owned = recorded || !known
    ? readInventory(session.workspace, state.installed).entries
    : (await loadObject(objects, known.tree, Tree)).entries;
  const plan = await planTree(session, state, {
    channel,
    objects,
    desired,
    pending,
    owned,
    tree: from?.native?.tree,
  });
  const notes = await Promise.all(
    pending.map(async ({ version, notes }) => ({
      version,
      notes: notes && isCheck ? printable(await loadText(objects, notes)).trim() : undefined,
    })),
  );
  const isUpdate = desired !== known || plan.steps.length > 0;
  return {
    from: from ?? state.installed,
    change: { ...plan, to: installation(desired), isUpdate, releases: notes },
  };
}

/** Stays the same across runs and reinstalls, and differs between two copies on one machine. */
function machineName(home: string): string {
  return `${
    unlessMissing(() => Deno.readTextFileSync("/etc/machine-id"))?.trim()
  } ${Deno.hostname()} ${realPathOf(home)}`;
}

function notPublished(flag: string, version: string, releases: SiteRelease[]): UpstepError {
  const offered = releases.filter(({ withdrawn }) => !withdrawn).map(({ version }) => version);
  const isWithdrawn = releases.some((release) => release.version === version);
  return new UpstepError(
    "usage",
    `${flag} ${quoted(version)} ${isWithdrawn ? "was withdrawn" : "is not in this channel"}.${
      didYouMean(version, offered)
    }`,
  );
}
