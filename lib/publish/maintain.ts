import { UpstepError } from "../base/errors.ts";
import type { Reporter } from "../base/reporter.ts";
import { didYouMean } from "../base/wording.ts";
import type { Disk } from "../fs/disk.ts";
import { onOffer } from "../site/choose.ts";
import type { Channel, SiteRelease } from "../site/format.ts";
import { type ChannelChange, ChannelEditor } from "./channel_editor.ts";
import type { ObjectReader } from "./object_reader.ts";
import { checkSigning } from "./preflight.ts";
import { lockSite } from "./site_lock.ts";

export interface Maintenance extends ChannelChange {
  /** All of them if undefined. */
  platform?: string;
}

export type Amendment =
  & { version: string }
  & Pick<SiteRelease, "rollout" | "withdrawn" | "recalled">;

/** Signs a channel again, after amending one release if asked to. */
export async function amendChannel(
  disk: Disk,
  job: Maintenance,
  amendment: Amendment | undefined,
  reporter: Reporter,
  signal: AbortSignal,
): Promise<Channel> {
  using _lock = lockSite(disk, job);
  using editor = await ChannelEditor.open(disk, job, signal);
  if (!editor.before.found) {
    const where = job.live?.placeOf("") ?? job.site;
    refuse(`${where} has no channel ${job.channel}. Name one with --channel.`);
  }
  checkSigning(editor.before, job, reporter);
  if (!amendment) return editor.save();
  const versions = new Set<string>();
  const amended: SiteRelease[] = [];
  for (const platform of job.platform ? [job.platform] : Object.keys(editor.channel.platforms)) {
    const before = await editor.releases(platform);
    for (const { version } of before) versions.add(version);
    const index = before.findIndex(({ version }) => version === amendment.version);
    if (index < 0) continue;
    const releases = before.with(index, amend(before[index], amendment));
    await requireServable(editor.objects, platform, releases);
    await editor.setReleases(platform, releases);
    amended.push(releases[index]);
  }
  if (amended.length === 0) {
    const advice = didYouMean(amendment.version, versions);
    refuse(`Version ${amendment.version} is not in the channel ${job.channel}.${advice}`);
  }
  if (amendment.recalled && amended.some(({ run }) => run)) {
    reporter.warn(
      `${amendment.version} has migrations, and a recall does not undo them: the earlier release will run on data that they have changed. If it cannot, publish a fix instead.`,
    );
  }
  return editor.save();
}

function amend(release: SiteRelease, amendment: Amendment): SiteRelease {
  if (!release.withdrawn || amendment.withdrawn) return { ...release, ...amendment };
  refuse(
    `Version ${release.version} was withdrawn, so no machine is offered it. Publish it again under a new version.`,
  );
}

/** Whichever release a machine is offered, a new machine included, the site must hold it. */
async function requireServable(
  objects: ObjectReader,
  platform: string,
  releases: SiteRelease[],
): Promise<void> {
  const offered = onOffer(releases);
  if (offered.length === 0) {
    refuse(`That would leave no release for the platform ${platform}. Publish a new one first.`);
  }
  for (const release of offered) {
    if (await objects.isComplete(release)) continue;
    refuse(
      `That would offer ${release.version} to some machines, and it was pruned. Publish a new release first.`,
    );
  }
}

function refuse(message: string): never {
  throw new UpstepError("usage", message);
}
