import { UpstepError } from "../base/errors.ts";
import { IS_WINDOWS } from "../base/platform.ts";
import type { Program } from "../plan/step.ts";

export interface Invocation extends Program {
  /** Windows only: the arguments are already quoted. */
  verbatim?: boolean;
  /** Windows only: it may show a window. */
  visible?: boolean;
  env?: Record<string, string>;
}

/** For a command line that the operator or a publisher wrote to be one. */
export function throughShell(command: string, cwd: string): Invocation {
  return IS_WINDOWS
    ? { program: "cmd.exe", args: ["/d", "/s", "/c", `"${command}"`], cwd, verbatim: true }
    : { program: "/bin/sh", args: ["-c", command], cwd };
}

/** Only cmd.exe can run a batch file, and it parses the arguments itself. */
export function directly({ program, args, cwd }: Program): Invocation {
  if (!IS_WINDOWS || !/\.(bat|cmd)$/i.test(program)) return { program, args, cwd };
  const line = [
    quoteForBatch(program, { always: true }),
    ...args.map((argument) => quoteForBatch(argument)),
  ]
    .join(" ");
  return {
    program: "cmd.exe",
    args: ["/d", "/e:on", "/v:off", "/s", "/c", `"${line}"`],
    cwd,
    verbatim: true,
  };
}

/** Inside quotes only `"` and `%` are special. `%cd:~,%` is empty, and keeps two `%` from pairing. */
export function quoteForBatch(text: string, { always = false } = {}): string {
  if (/[\r\n\0]/.test(text)) {
    throw new UpstepError(
      "manifest",
      "An argument for a batch file holds a line break, which cmd.exe cannot pass. Remove it.",
    );
  }
  if (!always && /^[\w#$*+\-./:?@\\]+$/.test(text)) return text;
  return `"${text.replaceAll('"', '""').replaceAll("%", "%%cd:~,%")}"`;
}

export function quoteForShell(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}
