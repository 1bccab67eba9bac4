import { NO_PROGRESS } from "../../lib/base/reporter.ts";
import { parseArguments } from "../../lib/cli/options/arguments.ts";
import { Options } from "../../lib/cli/options/options.ts";
import { settingsFrom } from "../../lib/cli/settings/settings.ts";
import { realDisk } from "../../lib/fs/disk.ts";
import { Session } from "../../lib/operations/session.ts";

/** Flushing is what makes a test slow, and only the power-cut model looks at it. */
export const unflushedDisk = { ...realDisk, flush() {} };

/** A session in this process, as the command line would make it. Its warnings are collected. */
export function sessionAt(home, args = [], disk = unflushedDisk) {
  const { words, flags } = parseArguments([...args, "--dir", home]);
  if (words.length > 0) flags.set("source", words.slice(0, 1));
  const warnings = [];
  const reporter = {
    detail() {},
    info() {},
    warn: (message) => warnings.push(message),
    progress: () => NO_PROGRESS,
  };
  const session = new Session(
    settingsFrom(new Options("update", flags, { readsConfig: false })),
    disk,
    reporter,
    new AbortController().signal,
  );
  return Object.assign(session, { warnings });
}
