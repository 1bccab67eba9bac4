import { utf8 } from "../../base/bytes.ts";
import { NO_PROGRESS, type Progress, type Reporter } from "../../base/reporter.ts";
import { withoutCredentials, withoutSecrets } from "../../base/secrets.ts";
import { printable } from "../../base/wording.ts";
import { INIT_SYSTEM } from "../../service/managers.ts";
import { throttledProgress } from "./progress_bar.ts";

type Stream = typeof Deno.stdout;

/** syslog's levels, which a service's log reads from the start of a line. */
const ERROR = 3, WARNING = 4, INFO = 6, DEBUG = 7;
const ERASE_LINE = "\r\x1b[K";
const PLAIN_PROGRESS_MS = 5_000;
const MAX_WARNINGS = 1_000;

/** Results go to standard output, and everything else to standard error. */
export class Output implements Reporter {
  readonly warnings: Set<string> = new Set();
  level: "quiet" | "normal" | "verbose" = "normal";
  #showsBar = false;

  detail(message: string): void {
    if (this.level === "verbose") this.#line(Deno.stderr, DEBUG, message);
  }

  info(message: string): void {
    if (this.level !== "quiet") this.#line(Deno.stderr, INFO, message);
  }

  warn(text: string): void {
    const message = withoutSecrets(text);
    if (this.warnings.has(message)) return;
    if (this.warnings.size < MAX_WARNINGS) this.warnings.add(message);
    this.#line(Deno.stderr, WARNING, `warning: ${message}`);
  }

  error(message: string): void {
    this.#line(Deno.stderr, ERROR, `error: ${message}`);
  }

  result(text: string): void {
    this.#line(Deno.stdout, INFO, text);
  }

  json(text: string): void {
    write(Deno.stdout, `${text}\n`);
  }

  progress(label: string, totalBytes: number): Progress {
    if (this.level === "quiet") return NO_PROGRESS;
    if (!Deno.stderr.isTerminal() || Deno.env.get("TERM") === "dumb") {
      const draw = (line: string): void => this.info(line.replace(/ \[[#-]+\]/, ""));
      return throttledProgress(label, totalBytes, { draw, everyMs: PLAIN_PROGRESS_MS });
    }
    const draw = (line: string): void => {
      this.#showsBar = true;
      write(Deno.stderr, ERASE_LINE + printable(line).slice(0, terminalWidth() - 1));
    };
    return throttledProgress(label, totalBytes, { draw, erase: () => this.#eraseBar() });
  }

  #eraseBar(): void {
    if (this.#showsBar) write(Deno.stderr, ERASE_LINE);
    this.#showsBar = false;
  }

  #line(stream: Stream, priority: number, message: string): void {
    this.#eraseBar();
    const prefix = INIT_SYSTEM.logPrefix(stream === Deno.stdout ? 1 : 2, priority);
    // A result may hold a publisher's link, whose query is no secret.
    const shown = stream === Deno.stdout ? withoutCredentials(message) : withoutSecrets(message);
    write(stream, `${printable(shown).replace(/^/gm, prefix)}\n`);
  }
}

function terminalWidth(): number {
  try {
    return Deno.consoleSize().columns || 80;
  } catch {
    return 80;
  }
}

/** A reader that has gone away must not stop an update halfway. */
function write(stream: Stream, text: string): void {
  const bytes = utf8(text);
  try {
    for (let done = 0; done < bytes.length;) done += stream.writeSync(bytes.subarray(done));
  } catch {
    // There is nowhere left to say so.
  }
}
