import { UpstepError } from "../base/errors.ts";
import type { Reporter } from "../base/reporter.ts";
import { didYouMean } from "../base/wording.ts";
import { onOffer } from "../site/choose.ts";
import type { Channel, SiteRelease } from "../site/format.ts";
import type { Disk } from "../system/disk.ts";
import { ChannelEditor, lockSite, type Signing } from "./channel_editor.ts";
import type { ObjectStore } from "./object_store.ts";

export interface Maintenance extends Signing {
  site: string;
  channel: string;
  /** All of them if undefined. */
  platform?: string;
}

type Amendment = { version: string } & Pick<SiteRelease, "rollout" | "withdrawn">;

/** Signs a channel again, after amending one release if asked to. */
export async function amendChannel(
  disk: Disk,
  job: Maintenance,
  amendment: Amendment | undefined,
  reporter: Reporter,
): Promise<Channel> {
  using _lock = lockSite(job.site);
  using editor = new ChannelEditor(disk, job, reporter);
  if (!editor.exists) {
    refuse(`${job.site} has no channel ${job.channel}. Name one with --channel.`);
  }
  if (!amendment) return editor.save();
  const versions = new Set<string>();
  for (const platform of job.platform ? [job.platform] : Object.keys(editor.channel.platforms)) {
    const releases = await editor.releases(platform);
    for (const { version } of releases) versions.add(version);
    const index = releases.findIndex(({ version }) => version === amendment.version);
    if (index < 0) continue;
    const amended = releases.with(index, amend(releases[index], amendment));
    await requireServable(editor.store, platform, amended);
    await editor.setReleases(platform, amended);
  }
  if (versions.has(amendment.version)) return editor.save();
  const advice = didYouMean(amendment.version, versions);
  refuse(`Version ${amendment.version} is not in the channel ${job.channel}.${advice}`);
}

function amend(release: SiteRelease, amendment: Amendment): SiteRelease {
  if (!release.withdrawn || amendment.withdrawn) return { ...release, ...amendment };
  refuse(
    `Version ${release.version} was withdrawn, so no machine is offered it. Publish it again under a new version.`,
  );
}

/** Whichever release a machine is offered, a new machine included, the site must hold it. */
async function requireServable(
  store: ObjectStore,
  platform: string,
  releases: SiteRelease[],
): Promise<void> {
  const offered = onOffer(releases);
  if (offered.length === 0) {
    refuse(`That would leave no release for the platform ${platform}. Publish a new one first.`);
  }
  for (const release of offered) {
    if (await store.holdsWhole(release)) continue;
    refuse(
      `That would offer ${release.version} to some machines, and it was pruned. Publish a new release first.`,
    );
  }
}

function refuse(message: string): never {
  throw new UpstepError("usage", message);
}
