/** Those that Linux and macOS share. Only the numbers that agree on both are accepted. */
const NAMES =
  "HUP INT QUIT ILL TRAP ABRT FPE KILL SEGV PIPE ALRM TERM USR1 USR2 CONT STOP TSTP WINCH".split(
    " ",
  );
const NUMBERS = new Map([[1, "HUP"], [2, "INT"], [3, "QUIT"], [6, "ABRT"], [9, "KILL"], [
  14,
  "ALRM",
], [15, "TERM"]]);
const LINUX_NUMBERS = new Map([[10, "USR1"], [12, "USR2"], [18, "CONT"], [19, "STOP"]]);

/** `TERM` for `term`, `-TERM`, `SIGTERM` or `15`. */
export function signalNamed(written: string): string | undefined {
  const name = written.toUpperCase().replace(/^-?(SIG)?/, "");
  if (NAMES.includes(name)) return name;
  return NUMBERS.get(Number(name)) ??
    (Deno.build.os === "linux" ? LINUX_NUMBERS.get(Number(name)) : undefined);
}

/** Whether a process that gets this signal is expected to end, rather than reload or pause. */
export function endsProcess(name: string): boolean {
  return ["TERM", "KILL", "INT", "QUIT", "ABRT"].includes(name);
}
