import { type ErrorCode, UpstepError } from "../base/errors.ts";
import { MAX_PROBLEMS } from "../base/limits.ts";

/** Something wrong with a manifest. */
export interface Problem {
  severity: "error" | "warning";
  line: number;
  cause: string;
  fix: string;
  /** The error stops an update only if this release is applied; `null` means it never does. */
  release?: string | null;
  code?: ErrorCode;
  /** No fault in a ZML manifest that has yet to be hashed. */
  lacksHash?: boolean;
}

/** A failure that belongs to a line of the manifest. The caller knows the manifest's name. */
export class LineError extends UpstepError {
  constructor(readonly problem: Problem) {
    super(problem.code ?? "manifest", `${problem.cause}. ${problem.fix}`);
  }
}

export function refuse(
  line: number | undefined,
  cause: string,
  fix: string,
  code?: ErrorCode,
): never {
  throw new LineError({ severity: "error", line: line ?? 0, cause, fix, code });
}

export function describeProblem(manifest: string, { line, cause, fix }: Problem): string {
  return `${line > 0 ? `${manifest}:${line}: ` : ""}${cause}. ${fix}`;
}

/** Gives errors that belong to a line the manifest's name. */
export async function inManifest<T>(name: string, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw withManifestName(name, error);
  }
}

export function withManifestName(name: string, error: unknown): unknown {
  if (!(error instanceof LineError)) return error;
  return new UpstepError(error.code, describeProblem(name, error.problem));
}

/** Collects problems, so that a reader can go on and report them all at once. */
export class Problems {
  readonly list: Problem[] = [];
  #errors = 0;
  /** The release being read, which new errors are charged to. */
  release: Problem["release"];

  error(line: number, cause: string, fix: string): void {
    this.add({ severity: "error", line, cause, fix });
  }

  warn(line: number, cause: string, fix: string): void {
    this.add({ severity: "warning", line, cause, fix });
  }

  add(problem: Problem): void {
    if (problem.severity === "warning" && this.list.length >= MAX_PROBLEMS) return;
    if (problem.severity === "error" && ++this.#errors > MAX_PROBLEMS) {
      const [first] = this.list.filter(({ severity }) => severity === "error");
      refuse(
        first.line,
        `${first.cause}, and more errors than the limit of ${MAX_PROBLEMS}`,
        first.fix,
      );
    }
    this.list.push({ release: this.release, ...problem });
  }

  /** Runs `read`, and records what it refuses instead of stopping. */
  attempt<T>(read: () => T): T | undefined {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof LineError)) throw error;
      this.add(error.problem);
      return undefined;
    }
  }
}
