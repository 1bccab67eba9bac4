import { UpstepError } from "../base/errors.ts";
import { didYouMean } from "../base/wording.ts";
import type { Channel, SiteRelease } from "../site/format.ts";
import type { Disk } from "../system/disk.ts";
import { ChannelEditor, lockSite, type Signing } from "./channel_editor.ts";

export interface Maintenance extends Signing {
  site: string;
  channel: string;
  /** All of them if undefined. */
  platform?: string;
}

/** Signs a channel again, after amending one release if asked to. */
export async function amendChannel(
  disk: Disk,
  job: Maintenance,
  amendment?: { version: string } & Pick<SiteRelease, "rollout" | "withdrawn">,
): Promise<Channel> {
  using _lock = lockSite(job.site);
  using editor = new ChannelEditor(disk, job.site, job.channel, job);
  if (!editor.exists) {
    throw new UpstepError(
      "usage",
      `${job.site} has no channel ${job.channel}. Name one with --channel.`,
    );
  }
  if (!amendment) return editor.save();
  const versions = new Set<string>();
  for (
    const platform of job.platform === undefined
      ? Object.keys(editor.channel.platforms)
      : [job.platform]
  ) {
    const releases = (await editor.releases(platform)).map((release) => {
      versions.add(release.version);
      return release.version === amendment.version ? { ...release, ...amendment } : release;
    });
    const offered = releases.findLast(({ withdrawn }) => !withdrawn);
    if (offered && !editor.store.has(offered.tree)) {
      throw new UpstepError(
        "usage",
        `That would leave ${offered.version} as the newest release, and it was pruned. Publish a new one first.`,
      );
    }
    await editor.setReleases(platform, releases);
  }
  if (versions.has(amendment.version)) return editor.save();
  throw new UpstepError(
    "usage",
    `Version ${amendment.version} is not in the channel ${job.channel}.${
      didYouMean(amendment.version, versions)
    }`,
  );
}
