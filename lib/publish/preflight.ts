import { join } from "@std/path";
import { UpstepError } from "../base/errors.ts";
import { isWithin } from "../base/paths.ts";
import type { Reporter } from "../base/reporter.ts";
import { compareVersions } from "../base/versions.ts";
import { formatTime } from "../base/wording.ts";
import { listFolder, realPathOf, statOf } from "../fs/files.ts";
import { onOffer } from "../site/choose.ts";
import type { Rotation, SiteRelease } from "../site/format.ts";
import { futureDateWarning } from "../trust/freshness.ts";
import { formatPublicKey, keyName, type PublicKey } from "../trust/minisign.ts";
import type { ChannelChange, ChannelEditor } from "./channel_editor.ts";
import { channelNamesIn } from "./channels.ts";
import type { ObjectReader } from "./object_reader.ts";

/** Checks BUILD and SITE before anything is read or written. */
export function checkOperands(
  build: string,
  { site, live }: ChannelChange,
  reporter: Reporter,
): void {
  const refuse = (message: string): never => {
    throw new UpstepError("usage", message);
  };
  const hasObjects = (folder: string): boolean => statOf(join(folder, "objects")) !== undefined;
  const isSite = channelNamesIn(site).length > 0;
  if (!isSite && hasObjects(build) && channelNamesIn(build).length > 0) {
    refuse(
      `${build} is a published site, and ${site} is not. The order is: upstep publish BUILD SITE.`,
    );
  }
  if ((statOf(realPathOf(site))?.kind ?? "folder") !== "folder") {
    refuse(
      `The site ${site} is a file, and must be a folder. The order is: upstep publish BUILD SITE.`,
    );
  }
  if (isWithin(realPathOf(build), realPathOf(site))) {
    refuse(
      `The site ${site} is inside the build, and would be published with it. Put it elsewhere.`,
    );
  }
  const [other] = listFolder(site).filter((name) => !name.startsWith("."));
  if (isSite || live || other === undefined) return;
  reporter.warn(
    hasObjects(site)
      ? `${site} has a site's objects but no channel file, so its history starts anew. If it has clients, restore that file and publish again.`
      : `${site} is no site yet, and holds other files, such as ${other}. The site is made beside them.`,
  );
}

export function warnOfLowerVersion(
  version: string,
  releases: SiteRelease[],
  reporter: Reporter,
): void {
  const newest = releases.findLast(({ withdrawn }) => !withdrawn)?.version;
  if (newest === undefined || (compareVersions(version, newest) ?? 0) >= 0) return;
  reporter.warn(
    `${version} is lower than ${newest}, but publishing order decides, so machines on ${newest} will go to ${version}. A fix for an older line belongs in a --channel of its own; "upstep site withdraw" takes this back.`,
  );
}

/** `prune` never touches a release that is on offer, so whatever such a release lacks was lost. */
export async function warnOfMissingParts(
  objects: ObjectReader,
  releases: SiteRelease[],
  reporter: Reporter,
): Promise<void> {
  for (const release of onOffer(releases)) {
    const missing = await objects.missingPart(release);
    if (missing === undefined) continue;
    reporter.warn(
      `The site lacks parts of ${release.version}, such as ${missing}, so no delta is made from it. Restore them from another copy.`,
    );
  }
}

/** Whether a channel's clients will take a change that is signed with this key. */
export function checkSigning(
  { found, model }: ChannelEditor["before"],
  { channel, key, live }: ChannelChange,
  reporter: Reporter,
): void {
  if (found?.isSigned && !key) {
    throw new UpstepError(
      "usage",
      `The channel ${channel} is signed, so its clients would refuse an unsigned change. Pass --sign-key.`,
    );
  }
  if (key && isRetiredBy(model?.channel.rotations ?? [], key)) {
    throw new UpstepError(
      "usage",
      `The key ${
        keyName(key.id)
      } is retired, so clients would refuse this change. Sign with ${model?.signer}.`,
    );
  }
  const { serial, expires = Infinity } = found?.channel ?? {};
  warnOfSigning(
    `the channel ${model?.channel.channel}`,
    { signer: model?.signer, serial },
    key,
    reporter,
  );
  if (live && expires < Date.now()) {
    reporter.warn(
      `The signature of the channel ${channel} has expired. If it was renewed since ${
        formatTime(serial ?? 0)
      }, the host has served an old state: do not upload this.`,
    );
  }
}

export function isRetiredBy(rotations: readonly Rotation[], key: PublicKey): boolean {
  return rotations.some(({ from, replaces }) =>
    from === formatPublicKey(key) && replaces === undefined
  );
}

/** `previous` is the signature that the new one replaces, or that of a sibling. */
export function warnOfSigning(
  subject: string,
  previous: { signer?: string; serial?: number },
  key: PublicKey | undefined,
  reporter: Reporter,
): void {
  const { signer, serial = 0 } = previous;
  const warning = futureDateWarning(`The last signature of ${subject}`, serial, Date.now());
  if (warning) reporter.warn(warning);
  if (signer === undefined || key && signer === keyName(key.id)) return;
  const now = key ? `is signed with the key ${keyName(key.id)}` : "is not signed";
  reporter.warn(
    `The key ${signer} signed ${subject}, and this change ${now}. Clients that have only ${signer} will refuse it; if that is a mistake, sign again with the right key.`,
  );
}
