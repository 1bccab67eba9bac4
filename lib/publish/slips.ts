import { join } from "@std/path";
import { UpstepError } from "../base/errors.ts";
import { isWithin } from "../base/paths.ts";
import type { Reporter } from "../base/reporter.ts";
import { compareVersions } from "../base/versions.ts";
import { onOffer } from "../site/choose.ts";
import type { SiteRelease } from "../site/format.ts";
import { listFolder, realPathOf, statOf } from "../system/files.ts";
import { doubtAbout } from "../trust/freshness.ts";
import { keyName, type PublicKey } from "../trust/minisign.ts";
import { channelNamesIn } from "./channel_files.ts";
import type { ObjectStore } from "./object_store.ts";

/** Looks at the two operands before anything is made of them. */
export function checkOperands(build: string, site: string, reporter: Reporter): void {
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
  if (isSite || other === undefined) return;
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

/** `prune` never takes from a release that is on offer, so whatever such a release lacks was lost. */
export async function warnOfMissingParts(
  store: ObjectStore,
  releases: SiteRelease[],
  reporter: Reporter,
): Promise<void> {
  for (const release of onOffer(releases)) {
    const [missing] = await store.missingParts(release);
    if (missing === undefined) continue;
    reporter.warn(
      `${store.site} lacks parts of ${release.version}, such as ${missing}, so no delta is made from it. Restore them from the served copy of the site.`,
    );
  }
}

/** `previous` is the signature that the new one replaces, or that of a sibling. */
export function warnOfSigning(
  subject: string,
  previous: { signer?: string; serial?: number },
  key: PublicKey | undefined,
  reporter: Reporter,
): void {
  const { signer, serial = 0 } = previous;
  const doubt = doubtAbout(`The last signature of ${subject}`, serial, Date.now());
  if (doubt) reporter.warn(doubt);
  if (signer === undefined || key && signer === keyName(key.id)) return;
  const now = key ? `is signed with the key ${keyName(key.id)}` : "is not signed";
  reporter.warn(
    `The key ${signer} signed ${subject}, and this change ${now}. Clients that have only ${signer} will refuse it; if that is a slip, sign again with the right key.`,
  );
}
