import type { Download } from "./payload.ts";

interface BaseStep {
  release: string;
  /** In the manifest, for messages. */
  line?: number;
}

interface PathStep extends BaseStep {
  /** Absolute and normalised. */
  path: string;
  /** The step is refused if links take it out of this folder. */
  within?: string;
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
  ifExists?: boolean;
  /** For an archive: where its entries go, unless it turns out to hold a single file. */
  unpackTo?: string;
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
  /** Brings back a saved original: the same inode if possible, with its owner and mode. */
  restores?: boolean;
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
  ifExists?: boolean;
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
  /** `program` is a command line of the publisher's, for the system's shell. */
  shell?: boolean;
  /** Found on PATH when there is no file at `program`. */
  orCommand?: string;
  makeExecutable?: boolean;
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
  | MkdirStep
  | CopyStep
  | RemoveStep
  | LinkStep
  | AttributeStep;

/** These act on the running system, and cannot be undone. */
export type ProcessStep = ExecStep | KillStep | WaitStep;

export type Step<Content = Download> = FileStep<Content> | ProcessStep;

export function isProcessStep<Content>(step: Step<Content>): step is ProcessStep {
  return step.action === "exec" || step.action === "kill" || step.action === "wait";
}
