import { sha256Of } from "../base/sha256.ts";
import type { SiteRelease } from "./format.ts";

/** A machine's place in a release's rollout, from 0 up to 100. Widening only ever adds machines. */
export function rolloutPlace(machine: string, application: string, version: string): number {
  return parseInt(sha256Of(`${machine}\0${application}\0${version}`).slice(0, 8), 16) / 2 ** 32 *
    100;
}

/** The newest release that is offered to this machine. */
export function newestOffered(
  releases: readonly SiteRelease[],
  placeIn: (version: string) => number,
): SiteRelease | undefined {
  return releases.findLast(({ withdrawn, rollout, version }) =>
    !withdrawn && (rollout === undefined || placeIn(version) < rollout)
  );
}

/** What a machine can be offered: the newest release that is for all, and every later one. */
export function onOffer(releases: readonly SiteRelease[]): SiteRelease[] {
  const active = releases.filter(({ withdrawn }) => !withdrawn);
  return active.slice(
    Math.max(0, active.findLastIndex(({ rollout }) => rollout === undefined)),
  );
}
