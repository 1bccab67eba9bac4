import { ancestorsOf, folderOf } from "../../base/paths.ts";
import type { Overlay, Slot } from "../overlay.ts";
import { refuse } from "../problem.ts";
import type { FileStep } from "../step.ts";
import type { Policy } from "./policy.ts";
import type { Provenance } from "./provenance.ts";

/** Finds what must go first where a name changes between file, folder and link. */
export class Obstacles {
  constructor(
    private readonly overlay: Overlay,
    private readonly provenance: Provenance,
    private readonly policy: Pick<Policy, "operatorsFiles">,
  ) {}

  /** The path of what stands where a step needs a folder, if the step makes its folders. */
  above(step: FileStep<unknown>): string | undefined {
    const makesFolders = step.action === "mkdir" || step.action === "link" ||
      "createParents" in step && step.createParents;
    if (!makesFolders) return undefined;
    return this.#firstOnWay(step, (slot) => {
      // The operator's link to a folder is their arrangement, also while that folder is absent.
      const { entry } = this.overlay.follow(slot);
      const isInTheWay = entry !== undefined && entry.kind !== "folder";
      this.#requireNotOwnLink(slot, step);
      return this.#isReleasesLink(slot, step) || isInTheWay && this.#mayGiveWay(slot);
    });
  }

  /** The step's own path, if what is there must go first. */
  at(step: FileStep<unknown>, slot: Slot): string | undefined {
    if (!slot.entry) return undefined;
    if (step.action === "mkdir") return this.#isReleasesLink(slot, step) ? step.path : undefined;
    // A reserved file is never written, so it must not leave the link that it would have replaced.
    if (step.action === "reserve" && slot.entry.kind === "link") return step.path;
    if (!slot.isFolder || "nameInFolder" in step && step.nameInFolder !== undefined) {
      return undefined;
    }
    if (step.action === "copy" || step.action === "rename") {
      // Where letter case is ignored, a folder can be renamed to itself.
      const source = this.overlay.at(step.from);
      if (source.isWithin(slot) || step.restores && source.isFolder) return undefined;
    }
    // An update does not trade a folder that holds the operator's files for a file.
    const mayGo = this.policy.operatorsFiles === "set aside" ||
      slot.walk().every((part) => part.isFolder || this.provenance.isReleases(part));
    return mayGo ? step.path : undefined;
  }

  isBehindReleasesLink(step: FileStep<unknown>): boolean {
    return this.#firstOnWay(step, (slot) => this.#isReleasesLink(slot, step)) !== undefined;
  }

  /** Outside the application's folder, another's file in the way is more likely a slip in a path. */
  #mayGiveWay(slot: Slot): boolean {
    return this.provenance.realName(slot) !== slot.path || this.provenance.isReleases(slot);
  }

  #firstOnWay({ path }: FileStep<unknown>, test: (slot: Slot) => boolean): string | undefined {
    const above = folderOf(path);
    const parent = this.overlay.following(above);
    if (parent.isFolder && this.provenance.isDirect(parent, above)) return undefined;
    return [...ancestorsOf(path)].reverse().find((folder) => test(this.overlay.at(folder)));
  }

  /** A manifest's step never goes through a link that an archive made. */
  #isReleasesLink(slot: Slot, { order }: FileStep<unknown>): boolean {
    return slot.entry?.kind === "link" && order !== undefined && this.provenance.isReleases(slot);
  }

  /** An archive that holds a link and also something behind it has two readings. */
  #requireNotOwnLink(slot: Slot, { archive, line, path }: FileStep<unknown>): void {
    if (slot.entry?.kind !== "link" || !archive) return;
    if (this.provenance.placement(slot)?.step.archive !== archive) return;
    const cause =
      `an archive would write ${path} through its own link ${slot.path}, which could lead outside`;
    refuse(line, cause, "The publisher must store the file under its real name.", "unsafe");
  }

  /** Where letter case is ignored, two of an archive's names can mean one file. */
  requireOwnName(slot: Slot, step: FileStep<unknown>): void {
    const other = step.archive && this.provenance.placement(slot)?.step;
    if (!other || other.archive !== step.archive || other.path === step.path) return;
    if (slot.isFolder || step.action === "mkdir") return;
    const cause = `an archive holds ${other.path} and ${step.path}, which are one file here`;
    refuse(step.line, cause, "The publisher must rename one.", "unsafe");
  }
}
