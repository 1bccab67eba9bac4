import { ancestorsOf } from "../../base/paths.ts";
import type { Overlay, Slot } from "../overlay.ts";
import { refuse } from "../problem.ts";
import type { LinkStep } from "../step.ts";
import type { Provenance } from "./provenance.ts";

/** Judged after all steps, because a later link can change where an earlier one leads. */
export function requireContainedLink(overlay: Overlay, step: LinkStep): void {
  const slot = overlay.at(step.path);
  if (!step.contained || !step.within || slot.entry?.target !== step.target) return;
  if (overlay.follow(slot).isWithin(overlay.following(step.within))) return;
  const cause = `the link ${step.path} points to ${step.target}, outside ${step.within}`;
  refuse(
    step.line,
    cause,
    "If that is meant, as in a virtual environment, pass --allow-outside-links.",
    "unsafe",
  );
}

/** A chmod follows a link, but not one by which a release would aim it at someone else's file. */
export function isReleasesLinkOutside(
  overlay: Overlay,
  provenance: Provenance,
  path: string,
  home: string,
): boolean {
  const link = overlay.at(path);
  if (link.entry?.kind !== "link" || !provenance.isReleases(link)) return false;
  const target = overlay.follow(link);
  return !target.isWithin(overlay.following(home)) && !provenance.isReleases(target);
}

/**
 * For root: a user's link may lead only to what that user owns. Otherwise
 * the user could aim root's writes anywhere. It judges every link in `path`, the last included.
 */
export function requireTrustedLinks(overlay: Overlay, path: string): void {
  if (overlay.following(path).path === path) return;
  const links = [path, ...ancestorsOf(path)].flatMap((part) => {
    const passed: Slot[] = [];
    overlay.follow(overlay.at(part), passed);
    return passed;
  });
  for (const link of links) {
    const [owner, place] = [link.entry?.uid, overlay.follow(link)];
    if (!owner || ownerAt(place) === owner) continue;
    refuse(
      undefined,
      `root does not follow ${link.path}, a link of user ${owner}'s, to ${place.path}, which that user does not own`,
      'Run as that user, or give the link to root with "chown -h" if it is meant.',
      "unsafe",
    );
  }
}

/** What does not exist yet would belong to whoever owns the folder above. */
function ownerAt(slot: Slot): number | undefined {
  return slot.entry ? slot.entry.uid : slot.parent && ownerAt(slot.parent);
}
