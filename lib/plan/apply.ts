import { basename } from "@std/path";
import { childOf } from "../base/paths.ts";
import { applyModeSpec, DEFAULT_FILE_MODE, DEFAULT_FOLDER_MODE } from "./modes.ts";
import type { Entry, Overlay, Slot } from "./overlay.ts";
import { refuse } from "./problem.ts";
import type {
  AttributeStep,
  CopyStep,
  FileStep,
  InstallStep,
  LinkStep,
  RemoveStep,
} from "./step.ts";

/**
 * Carries out one step in the overlay. This is the single definition of what each step means.
 * `fileOf` says where the bytes of an installed file are.
 */
export function applyStep<Content>(
  overlay: Overlay,
  step: FileStep<Content>,
  fileOf: (content: Content) => string,
): void {
  const slot = targetOf(overlay, step);
  switch (step.action) {
    case "install":
      return install(slot, step, fileOf(step.content));
    case "mkdir":
      if (overlay.follow(slot).isFolder) return;
      if (step.replacesFile) slot.clear();
      return makeFolder(slot, step.line, step.mode);
    case "copy":
    case "rename":
      return transfer(overlay, slot, step);
    case "remove":
      if (wouldRemove(slot, step)) slot.clear();
      return;
    case "link":
      prepareParent(slot, { ...step, createParents: true });
      slot.entry = { kind: "link", mode: 0o777, target: step.target, ...ownerFor(slot) };
      return overlay.forgetRoutes();
    case "chmod":
    case "chown":
      return setAttributes(overlay, slot, step);
  }
}

/** The slot that a step changes, refused if links lead it out of its folder. */
export function targetOf<Content>(overlay: Overlay, step: FileStep<Content>): Slot {
  let slot = overlay.at(step.path);
  if (step.action === "chmod" || step.action === "chown") slot = overlay.follow(slot);
  else if ("nameInFolder" in step && step.nameInFolder && overlay.follow(slot).isFolder) {
    slot = overlay.at(childOf(step.path, step.nameInFolder));
  } else if (!slot.entry) slot.respell(basename(step.path));
  requireWithin(overlay, slot, step);
  return slot;
}

export function wouldRemove(slot: Slot, { only }: RemoveStep): boolean {
  if (!slot.entry) return false;
  if (only === "empty folder") return slot.isFolder && slot.list().length === 0;
  return only === undefined || slot.entry.kind === "link" || slot.isFolder === (only === "folder");
}

/** Judged after all steps, because a later link can change where an earlier one leads. */
export function requireContainedLink(overlay: Overlay, step: LinkStep): void {
  const slot = overlay.at(step.path);
  if (!step.contained || !step.within || slot.entry?.target !== step.target) return;
  if (overlay.follow(slot).isWithin(overlay.following(step.within))) return;
  const cause = `the link ${step.path} points to ${step.target}, outside ${step.within}`;
  refuse(step.line, cause, "Links must stay inside their folder.", "unsafe");
}

function requireWithin(
  overlay: Overlay,
  slot: Slot,
  { within, line }: { within?: string; line?: number },
): void {
  if (within === undefined) return;
  const folder = overlay.following(within);
  if (slot.isWithin(folder) || slot === overlay.at(within)) return;
  refuse(
    line,
    `${slot.path} is outside ${within}`,
    "Check the path and any link on its way.",
    "unsafe",
  );
}

function conflict(line: number | undefined, cause: string, fix: string): never {
  refuse(line, cause, fix, "conflict");
}

/** A replaced file keeps its owner, and a new one gets its folder's. */
function ownerFor(slot: Slot): Pick<Entry, "uid" | "gid"> {
  const model = slot.entry ?? slot.parent?.entry;
  return { uid: model?.uid, gid: model?.gid };
}

function makeFolder(slot: Slot, line: number | undefined, mode = DEFAULT_FOLDER_MODE): void {
  if (slot.isFolder) return;
  if (slot.entry) {
    conflict(
      line,
      `${slot.path} must be a folder, but it is a ${slot.entry.kind}`,
      "Remove it first.",
    );
  }
  if (slot.parent) makeFolder(slot.parent, line);
  slot.entry = { kind: "folder", mode, ...ownerFor(slot) };
}

function prepareParent(slot: Slot, step: { line?: number; createParents?: boolean }): void {
  if (slot.isFolder) {
    if (slot.list().length > 0) {
      conflict(step.line, `${slot.path} is a folder that holds other files`, "Remove it first.");
    }
    slot.clear();
  }
  if (!slot.parent || slot.parent.isFolder) return;
  if (step.createParents) return makeFolder(slot.parent, step.line);
  const fix = "Create it, or add a CreateDirectory command before this one.";
  conflict(step.line, `the folder ${slot.parent.path} does not exist`, fix);
}

function install<Content>(slot: Slot, step: InstallStep<Content>, file: string): void {
  if (step.ifExists && !slot.entry) return;
  prepareParent(slot, step);
  const mode = step.mode ?? (slot.entry?.kind === "file" ? slot.entry.mode : DEFAULT_FILE_MODE);
  slot.entry = { kind: "file", mode, bytes: { path: file, take: "move" }, ...ownerFor(slot) };
}

function transfer(overlay: Overlay, slot: Slot, step: CopyStep): void {
  const copies = step.action === "copy" && !step.restores;
  const source = copies ? overlay.following(step.from) : overlay.at(step.from);
  requireWithin(overlay, source, step);
  const { entry } = source;
  if (!entry) {
    conflict(step.line, `cannot ${step.action} ${step.from}: it does not exist`, "Check the name.");
  }
  if (source === slot) {
    if (!copies && !step.nameInFolder) slot.respell(basename(step.path));
    return;
  }
  if (slot.isWithin(source) || copies && entry.kind !== "file") {
    conflict(
      step.line,
      `cannot ${step.action} the ${entry.kind} ${step.from} to ${slot.path}`,
      "Name a file.",
    );
  }
  if (!(step.restores && source.isFolder && slot.isFolder)) prepareParent(slot, step);
  if (copies && entry.bytes) {
    const mode = slot.entry?.kind === "file" ? slot.entry.mode : entry.mode & 0o777;
    slot.entry = {
      kind: "file",
      mode,
      bytes: { path: entry.bytes.path, take: "copy" },
      ...ownerFor(slot),
    };
    return;
  }
  graft(source, slot);
  if (step.action === "rename") source.clear();
  overlay.forgetRoutes();
}

function graft(source: Slot, slot: Slot): void {
  if (!source.isFolder || !slot.isFolder) slot.clear();
  slot.entry = source.entry && { ...source.entry };
  if (source.isFolder) {
    for (const child of source.list()) {
      graft(child, slot.child(child.spelling));
    }
  }
}

function setAttributes(overlay: Overlay, top: Slot, step: AttributeStep): void {
  if (!top.entry) {
    if (step.ifExists) return;
    conflict(step.line, `cannot ${step.action} ${step.path}: it does not exist`, "Check the name.");
  }
  const owner = step.action === "chown"
    ? overlay.view.owner(step.value) ??
      conflict(step.line, `this machine has no user or group "${step.value}"`, "Create it first.")
    : undefined;
  for (const slot of step.recursive ? top.walk() : [top]) {
    const { entry } = slot;
    if (!entry || entry.kind === "link") continue;
    slot.entry = owner
      ? { ...entry, ...owner, mode: slot.isFolder ? entry.mode : entry.mode & ~0o6000 }
      : { ...entry, mode: applyModeSpec(step.value, entry.mode, slot.isFolder) };
  }
}
