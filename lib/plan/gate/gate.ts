import { type FileBytes, NO_BYTES } from "../apply.ts";
import type { PlanContext } from "../context.ts";
import type { Slot } from "../overlay.ts";
import type { Step } from "../step.ts";
import { type Admitted, stepsOf } from "./admitted.ts";
import { type Difference, differenceOf } from "./difference.ts";
import { judgeOperatorsFiles } from "./operators_files.ts";
import type { Policy } from "./policy.ts";
import { requireRights } from "./rights.ts";
import { requireRoom } from "./room.ts";
import { Walk } from "./walk.ts";

/** What the gate lets through. */
export interface Passage<Content> {
  /** The steps as the rules leave them. Passing them again changes them only if the disk has changed. */
  admitted: Admitted<Content>[];
  difference: Difference;
  /** Read-only folders of this user's, which must be made writable for the while. */
  closedFolders: Slot[];
  /** The operator's files that are to be set aside, by the replacement that takes them. */
  toSetAside: Map<Slot, Slot[]>;
  /** A warning has named them already. */
  hasNamedThem: boolean;
  /** What the steps place, free of links. */
  placed: () => string[];
  /** Whether a link will lead to a folder, once all of this is live. */
  leadsToFolder: (link: Slot) => boolean;
}

/**
 * The one place where changes are judged, whichever operation wants them. It looks at a whole plan
 * before anything is fetched, and at each batch again just before that is made live.
 */
export class Gate {
  readonly #committed: Set<string> = new Set();

  constructor(private readonly context: PlanContext, private readonly policy: Policy) {}

  /** `fileOf` says where an installed file's bytes are, once they have been staged. */
  admit<Content>(
    steps: readonly Step<Content>[],
    fileOf: (content: Content) => FileBytes = () => NO_BYTES,
  ): Passage<Content> {
    const { context, policy } = this;
    const walk = new Walk(context, policy, this.#committed, fileOf);
    for (const step of steps) walk.take(step);
    const admitted = walk.finish();
    const difference = differenceOf(
      walk.overlay,
      (slot) =>
        slot.original?.kind === "file" && walk.provenance.recorded(slot)?.kind === "file" &&
        (context.view.stat(slot.path)?.links ?? 1) > 1,
    );
    return {
      admitted,
      difference,
      closedFolders: requireRights(difference, walk.unpackFolders, policy, context),
      toSetAside: judgeOperatorsFiles(difference, walk.provenance, policy, context),
      hasNamedThem: policy.operatorsFiles === "named",
      placed: () => walk.provenance.placedPaths(),
      leadsToFolder: (link) => walk.overlay.leadsToFolder(link),
    };
  }

  /** The steps as `admit` leaves them. */
  pass<Content>(steps: readonly Step<Content>[]): Step<Content>[] {
    return stepsOf(this.admit(steps).admitted);
  }

  /** For steps whose downloads have been chosen. */
  requireRoom(steps: readonly Step[]): void {
    if (this.policy.rights) requireRoom(steps, this.context, this.policy.rights);
  }

  /** What an earlier batch placed is the release's own, though it is on the disk by now. */
  noteCommitted<Content>({ placed }: Passage<Content>): void {
    for (const path of placed()) this.#committed.add(path);
  }
}
