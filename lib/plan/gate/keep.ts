import { childOf, JUPIDATOR_RECORD, NEW_DEFAULT, toStoredName } from "../../base/paths.ts";
import type { PlanContext } from "../context.ts";
import type { Slot } from "../overlay.ts";
import { refuse } from "../problem.ts";
import type { CopyStep } from "../step.ts";
import type { Policy } from "./policy.ts";
import type { Provenance } from "./provenance.ts";

/** What must stay as it is. Each `path` is the slot's as a step writes it, which may pass links. */
export class Keep {
  constructor(
    private readonly provenance: Provenance,
    private readonly policy: Pick<Policy, "wrote">,
    private readonly context: Pick<PlanContext, "home" | "keeps" | "edits" | "tell">,
  ) {}

  /** `--keep` spares what exists, by either of its names. */
  isKept(slot: Slot, path: string): boolean {
    const { keeps, home } = this.context;
    if (!keeps || !slot.original || this.provenance.isCommitted(slot)) return false;
    const name = toStoredName(home, path);
    // A rollback takes back the default that its update had brought.
    if (name.endsWith(NEW_DEFAULT) && this.policy.wrote?.(path)) return false;
    return name !== JUPIDATOR_RECORD && (keeps(name) || keeps(this.provenance.realName(slot)));
  }

  /** It is kept only by `--keep-edited`, which lets a manifest move it, or copy onto it. */
  isEdited(slot: Slot, path: string): boolean {
    const { edits, home } = this.context;
    return edits !== undefined && this.isKept(slot, path) &&
      [toStoredName(home, path), this.provenance.realName(slot)].some((name) => edits.has(name));
  }

  /** Whether `--keep` itself names anything there. */
  holdsMatch(slot: Slot, path: string): boolean {
    return this.context.keeps !== undefined &&
      someBelow(slot, path, (slot, path) => this.isKept(slot, path) && !this.isEdited(slot, path));
  }

  /** A kept file is copied in place of being renamed, and the copy may well not be kept. */
  noteRename(source: Slot, { from, path, release, line }: CopyStep): void {
    const { keeps, home, tell } = this.context;
    if (source.isFolder) {
      const fix = "Move your files there by hand, and give --keep for their new place.";
      const cause = `release ${release} would rename ${from} to ${path}, and --keep holds it back`;
      refuse(line, cause, fix, "conflict");
    }
    if (keeps?.(toStoredName(home, path))) return;
    tell(`${from} is kept, so release ${release} copies it to ${path}. Give --keep for that too.`);
  }

  /** A name that cannot be read is kept too, since it could not be brought back. */
  holdsKept(slot: Slot, path: string): boolean {
    return someBelow(slot, path, (slot, path) => {
      if (this.isKept(slot, path)) return true;
      if (!slot.holdsUnreadableName()) return false;
      this.context.tell(
        `${path} holds a name that is not UTF-8, so that file and the folder stay.`,
      );
      return true;
    });
  }
}

function someBelow(slot: Slot, path: string, test: (slot: Slot, path: string) => boolean): boolean {
  return test(slot, path) ||
    slot.isFolder &&
      slot.list().some((child) => someBelow(child, childOf(path, child.spelling), test));
}
