import type { OptionName } from "./table.ts";

/** The headings under which the help shows flags, and their order. */
const GROUPS: Record<string, OptionName[]> = {
  "The run": ["dir", "dry-run", "force", "repair"],
  "The release": ["version", "notes", "run", "rollout", "deltas", "recall"],
  "Which release": [
    "from",
    "to",
    "accept",
    "min-age",
    "channel",
    "platform",
    "app",
    "tag",
    "asset",
  ],
  "The files": ["keep", "strip", "as", "set", "distribution"],
  "A folder for each version": ["layout", "share", "retain", "precheck"],
  "The application": [
    "service",
    "user",
    "stop",
    "start",
    "health",
    "health-timeout",
    "settle",
    "no-restart",
    "no-launch",
    "exec-timeout",
    "ignore-exit-codes",
  ],
  "When": ["window", "now", "download-only"],
  "The timer": ["every", "run-as", "name", "unit-dir", "recover-at-boot", "no-recover-at-boot"],
  "Being told": ["notify", "metrics"],
  "Signing": ["sign-key", "password-file", "expires", "new-key", "new-password-file"],
  "The live site": ["base", "assume-new"],
  "Listening": ["listen", "cert", "tls-key"],
  "Trust and limits": [
    "key",
    "confine",
    "allow-outside-links",
    "allow-insecure",
    "max-unpacked",
    "max-entries",
  ],
  "The network": [
    "mirror",
    "header",
    "header-file",
    "token-file",
    "ca-file",
    "proxy",
    "no-proxy",
    "limit-rate",
    "timeout",
    "retries",
  ],
  "Output": ["json", "quiet", "verbose", "help"],
};

/** Only the groups that have any of these flags. */
export function inGroups(names: readonly OptionName[]): [heading: string, names: OptionName[]][] {
  return Object.entries(GROUPS)
    .map((
      [heading, members],
    ): [string, OptionName[]] => [heading, members.filter((name) => names.includes(name))])
    .filter(([, members]) => members.length > 0);
}
