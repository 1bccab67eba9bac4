/** What was being done when the system refused. */
interface Operation {
  verb: string;
  path: string;
  to?: string;
}

const FREE_SPACE = "The disk is full. Free some space and run again.";
const CHECK_RIGHTS = "Check who may use that path, and that no program holds it open.";
const CHECK_DISK = "Check the disk and the system's log, then run again.";
const CLOSE_PROGRAM = "Stop the program that uses it, and run again.";
const RAISE_FILES = 'Raise the limit on open files ("ulimit -n", or LimitNOFILE=), and run again.';

const ADVICE: Record<string, string | undefined> = {
  EACCES: CHECK_RIGHTS,
  EBUSY: CLOSE_PROGRAM,
  EDQUOT: FREE_SPACE,
  EEXIST: "Move what is there, and run again.",
  EFBIG: 'Raise the limit on a file\'s size ("ulimit -f"), or use another file system.',
  EISDIR: "A file is needed there. Check the path.",
  ELOOP: "Correct the links in that path.",
  EMFILE: RAISE_FILES,
  ENAMETOOLONG: "Use a shorter name.",
  ENFILE: RAISE_FILES,
  ENOENT: "Check the path, and that nothing else changes it while upstep runs.",
  ENOSPC: FREE_SPACE,
  ENOTDIR: "A part of that path is a file. Check the path.",
  ENOTEMPTY: "Move what is in it, and run again.",
  EPERM: CHECK_RIGHTS,
  EROFS: "Mount it for writing, or allow the path in the unit's ReadWritePaths=.",
  ETXTBSY: CLOSE_PROGRAM,
};

/** The runtime's names for calls that it makes outside `Disk`. Any other only looks. */
const VERBS: Record<string, string | undefined> = {
  open: "open",
  remove: "remove",
  truncate: "empty",
};

/** Only the text has the system's own words, and the path. */
const RUNTIME_TEXT = /^(.*?)\.? \(os error -?\d+\)(?:: (\w+) '(.*?)'(?: -> '(.*)')?$)?/s;
const NODE_TEXT = /^E[A-Z]+: ([^,]*)(?:, (\w+) '(.*?)'(?: -> '(.*)')?$)?/s;

/** Kept beside the error, so that callers can still tell it by its class. */
const operations = new WeakMap<Error, Operation>();

/** Runs a system call whose failure may not say which file it was about. */
export function attempting<T>(verb: string, path: string, call: () => T, to?: string): T {
  try {
    return call();
  } catch (error) {
    if (error instanceof Error && !operations.has(error)) operations.set(error, { verb, path, to });
    throw error;
  }
}

/** Such as `ENOENT`. Undefined for an error that did not come from the system. */
export function systemCodeOf(error: unknown): string | undefined {
  if (!(error instanceof Error)) return undefined;
  const code = "code" in error ? String(error.code) : "";
  if (/^E[A-Z]+$/.test(code)) return code;
  if (error instanceof Deno.errors.PermissionDenied) return "EACCES";
  const number = /\(os error (-?\d+)\)/.exec(error.message)?.[1];
  return number && (codeOfNumber(Number(number)) ?? "UNKNOWN");
}

/** The runtime leaves some errors without a code, such as that for a file that is too large. */
function codeOfNumber(number: number): string | undefined {
  if (Deno.build.os === "windows") return undefined;
  const { errno } = process.getBuiltinModule("node:os").constants;
  return Object.entries(errno).find(([, value]) => value === number)?.[0];
}

export function hasSystemCode(error: unknown, ...codes: string[]): boolean {
  return error instanceof Error && "code" in error && codes.includes(String(error.code));
}

/** Why a call failed, as a phrase with no number and no path. */
export function causeOf(error: unknown): string {
  const text = error instanceof Error ? error.message : String(error);
  return (RUNTIME_TEXT.exec(text) ?? NODE_TEXT.exec(text))?.[1] ?? text.replace(/\.$/, "");
}

/** The path, the cause and what to do. */
export function explainSystemError(error: Error, code: string): string {
  const { verb, path, to } = operations.get(error) ?? operationIn(error.message) ?? {};
  const what = path === undefined
    ? "The system refused a request"
    : `Cannot ${verb} ${path}${to === undefined ? "" : ` to ${to}`}`;
  return `${what}: ${causeOf(error)}. ${ADVICE[code] ?? CHECK_DISK}`;
}

function operationIn(text: string): Operation | undefined {
  const [, , call, path, to] = RUNTIME_TEXT.exec(text) ?? NODE_TEXT.exec(text) ?? [];
  return path === undefined ? undefined : { verb: VERBS[call] ?? "read", path, to };
}
