import { UpstepError } from "../../base/errors.ts";
import { didYouMean, quoted } from "../../base/wording.ts";
import type { Catalog, CatalogRelease } from "./catalog.ts";

export interface Version {
  version: string;
  /** Jupidator's release number. */
  number?: number;
}

export interface Selector {
  /** What is on record as installed. */
  recorded?: Version;
  from?: string;
  /** `from` is a stored setting, so a record overrules it without a warning. */
  fromIsDefault?: boolean;
  to?: string;
}

export interface SelectedReleases {
  /** Undefined for an empty folder. */
  from?: Version;
  /** Oldest first. */
  pending: CatalogRelease[];
  warnings: string[];
}

/** Decides which releases lie between the installed version and the desired one. */
export function selectReleases(catalog: Catalog, selector: Selector): SelectedReleases {
  const { releases } = catalog;
  if (catalog.history === "mirrored") {
    if (selector.to !== undefined && selector.to !== releases[0].version) {
      throw new UpstepError("usage", "A ZML manifest describes one version only. Leave out --to.");
    }
    return { from: selector.recorded, pending: releases, warnings: [] };
  }
  const warnings: string[] = [];
  const from = installedVersion(catalog, selector, warnings);
  const start = from === undefined ? 0 : positionAfter(catalog, from);
  if (selector.to === undefined) return { from, pending: releases.slice(start), warnings };

  const end = releases.indexOf(
    lookUp(releases, selector.to) ?? notListed("--to", selector.to, releases),
  );
  if (end + 1 < start) {
    throw new UpstepError(
      "usage",
      `--to ${selector.to} is older than the installed ${from?.version}, and this format only steps forward. Use "upstep rollback".`,
    );
  }
  return { from, pending: releases.slice(start, end + 1), warnings };
}

function installedVersion(
  { releases, history }: Catalog,
  { recorded, from, fromIsDefault }: Selector,
  warnings: string[],
): Version | undefined {
  if (recorded && fromIsDefault) from = undefined;
  if (recorded) {
    const known = history === "numbered" && recorded.number !== undefined
      ? recorded
      : releases.findLast(({ version }) => version === recorded.version);
    if (known) {
      if (from !== undefined && from !== known.version && from !== String(known.number)) {
        warnings.push(`--from ${from} is ignored: version ${known.version} is on record.`);
      }
      return versionOf(known);
    }
    if (from === undefined) notListed("The installed version", recorded.version, releases);
  }
  if (from === "none") return undefined;
  if (from !== undefined) {
    const release = lookUp(releases, from);
    if (release) return versionOf(release);
    if (history === "numbered" && /^\d+$/.test(from)) {
      return { version: from, number: Number(from) };
    }
    notListed("--from", from, releases);
  }
  if (history === "numbered" || releases.length === 0) return undefined;
  warnings.push(
    `No installed version is on record, so the first listed, ${
      releases[0].version
    }, is assumed. Pass --from if that is wrong.`,
  );
  return versionOf(releases[0]);
}

export function versionOf({ version, number }: Version): Version {
  return { version, number };
}

function positionAfter({ releases }: Catalog, { version, number }: Version): number {
  return 1 +
    releases.findLastIndex((release) =>
      number === undefined ? release.version === version : (release.number ?? 0) <= number
    );
}

function lookUp(releases: CatalogRelease[], name: string): CatalogRelease | undefined {
  return releases.findLast(({ version }) => version === name) ??
    releases.find(({ number }) => number !== undefined && String(number) === name);
}

function notListed(subject: string, name: string, releases: CatalogRelease[]): never {
  const versions = releases.map(({ version }) => version);
  throw new UpstepError(
    "manifest",
    `${subject} ${quoted(name)} is not listed in the manifest, which runs from ${versions[0]} to ${
      versions.at(-1)
    }.` +
      (didYouMean(name, versions) || " Name a listed version with --from or --to."),
  );
}
