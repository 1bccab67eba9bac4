import { rebased } from "../base/paths.ts";
import type { Stat } from "./disk_view.ts";
import type { Download } from "./payload.ts";

interface BaseStep {
  release: string;
  /** In the manifest, for messages. */
  line?: number;
  /** Its release's place among those that a manifest applies at once. */
  order?: number;
}

interface PathStep extends BaseStep {
  /** Absolute and normalised. */
  path: string;
  /** The step is refused if links take it out of this folder. */
  within?: string;
  /** The same for all steps that come out of one archive. */
  archive?: symbol;
  /** All steps of the archive are void unless this path exists before the first of them. */
  onlyIf?: string;
}

interface PlacingStep extends PathStep {
  createParents?: boolean;
  /** If `path` is a folder by the time of the step, the file goes inside under this name. */
  nameInFolder?: string;
}

/** `Content` is a download in a plan, and a verified file once the plan is staged. */
export interface InstallStep<Content = Download> extends PlacingStep {
  action: "install";
  content: Content;
  mode?: number;
  /** The release gave this mode before, so a file that is there keeps its own. The gate decides. */
  keepsMode?: boolean;
  /** The mode's lack of execute bits says nothing, so a file that is there keeps its own. */
  keepsExecute?: boolean;
  /** Those bits, as the gate found them. */
  executeBits?: number;
  ifExists?: boolean;
  /** The edited file that this was meant to replace, and now goes beside. */
  defaultFor?: string;
  /** For an archive: where its entries go, unless it turns out to hold a single file. */
  unpackTo?: string;
}

/**
 * Stands for a file that is never fetched, since a later step replaces it. It lasts until the
 * archives are open and the gate has seen what the file would have displaced.
 */
export interface ReserveStep extends PlacingStep {
  action: "reserve";
}

export interface MkdirStep extends PathStep {
  action: "mkdir";
  /** For a folder that does not exist yet. */
  mode?: number;
  /** A file in the way is replaced instead of being an error. */
  replacesFile?: boolean;
}

export interface CopyStep extends PlacingStep {
  action: "copy" | "rename";
  from: string;
  /** Brings back a saved original, as the same inode if possible. A folder comes back empty. */
  restores?: Restoration;
}

/** A restored file has its saved attributes, but for those that it keeps of the file it replaces. */
export interface Restoration {
  keepsMode?: boolean;
  keepsOwner?: boolean;
  keepsExtended?: boolean;
  /** The original stays in use, so the two must not share an inode. */
  asCopy?: boolean;
  /** In place of the saved one. */
  mode?: number;
}

export interface RemoveStep extends PathStep {
  action: "remove";
  /** Anything else at `path` is left alone. A link counts as a file and as a folder. */
  only?: "file" | "folder" | "empty folder";
  /** Part of clearing a folder: void if an archive turns out to bring this path back. */
  unlisted?: boolean;
}

export interface LinkStep extends PathStep {
  action: "link";
  target: string;
  /** The link itself must not point out of `within`. */
  contained?: boolean;
}

export interface AttributeStep extends PathStep {
  action: "chmod" | "chown";
  /** As the command of the same name takes it. */
  value: string;
  recursive?: boolean;
  /** What the recursion leaves out, with all below it. */
  except?: string[];
  /** A later release has given the other bits of the mode. */
  executeOnly?: boolean;
  ifExists?: boolean;
  /** Anything of another kind at `path` is left alone. */
  only?: Stat["kind"];
  /** It follows from a difference between two releases, and no manifest commands it. */
  implied?: boolean;
}

export interface Program {
  /** Absolute, or a bare name to find on PATH. */
  program: string;
  args: string[];
  cwd: string;
}

export interface ExecStep extends BaseStep, Program {
  action: "exec";
  wait: boolean;
  hidden?: boolean;
  input?: string;
  /** Its arguments and input again, with each variable's value passed through `map`. */
  expand?(map: (value: string) => string): Pick<ExecStep, "args" | "input">;
  /** `program` is a command line of the publisher's, for the system's shell. */
  shell?: boolean;
  /** Found on PATH when there is no file at `program`. */
  orCommand?: string;
  makeExecutable?: boolean;
  /** If the program is among these and absent, it is skipped. If an argument is, it may fail. */
  excuses?: Excuse[];
}

/** The same program, for when what was planned under `root` lies in `folder`. */
export function inFolder(step: ExecStep, root: string, folder: string): ExecStep {
  if (root === folder) return step;
  const move = (path: string): string => rebased(path, root, folder);
  const { args, input } = step.expand?.(move) ?? step;
  return {
    ...step,
    program: step.shell ? step.program : move(step.program),
    args: args.map(move),
    input,
    cwd: move(step.cwd),
    excuses: step.excuses?.map(({ path, reason }) => ({ path: move(path), reason })),
  };
}

/** Why a path may rightly be absent. */
export interface Excuse {
  path: string;
  reason: string;
}

export function skipWarning({ release, program }: ExecStep, { reason }: Excuse): string {
  return `${program}, a program of release ${release}, is not run: ${reason}.`;
}

export interface KillStep extends BaseStep {
  action: "kill";
  pattern: string;
  signal: string;
}

export interface WaitStep extends BaseStep {
  action: "wait";
  milliseconds: number;
}

export type FileStep<Content = Download> =
  | InstallStep<Content>
  | ReserveStep
  | MkdirStep
  | CopyStep
  | RemoveStep
  | LinkStep
  | AttributeStep;

/** These act on the running system, and cannot be undone. */
export type ProcessStep = ExecStep | KillStep | WaitStep;

export type Step<Content = Download> = FileStep<Content> | ProcessStep;

/** A file that upstep composes for its own records is no step of the release's. */
export function isBookkeeping(step: Step): boolean {
  return step.action === "reserve" ||
    step.action === "install" && step.content.payload.text !== undefined;
}

export function isProcessStep<Content>(step: Step<Content>): step is ProcessStep {
  return step.action === "exec" || step.action === "kill" || step.action === "wait";
}
