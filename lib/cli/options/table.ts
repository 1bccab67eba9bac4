export interface OptionSpec {
  /** What its value is called in the help. An option without one is a switch. */
  value?: string;
  help: string;
  default?: string;
  repeats?: boolean;
  /** Whether `upstep.json` may hold it. */
  stored?: boolean;
}

/** Parsing, the environment, `upstep.json`, its schema, the help and the completions all read this. */
export const OPTIONS = {
  "accept": {
    value: "RANGE",
    help: "Take only versions in this range, as npm writes one",
    stored: true,
  },
  "allow-insecure": { help: "Accept plain HTTP to or from another machine", stored: true },
  "allow-outside-links": {
    help: "Let a release make links that point outside its folder",
    stored: true,
  },
  "app": { value: "NAME", help: "The application's name in a published site", stored: true },
  "as": { value: "NAME", help: "The name of a release that is a single file", stored: true },
  "asset": { value: "GLOB", help: "Choose among a release's files", stored: true },
  "assume-new": { help: "Take a 403 from --base to mean that the channel does not exist yet" },
  "base": {
    value: "URL",
    help: "Read the live site here, and write to SITE only what must be uploaded",
  },
  "ca-file": { value: "FILE", help: "Trust these PEM certificates too", stored: true },
  "cert": { value: "FILE", help: "Speak TLS with this PEM certificate", stored: true },
  "channel": {
    value: "NAME",
    help: "A published site's channel, or prerelease (default: stable)",
    stored: true,
  },
  "confine": {
    help: "Refuse to run or kill programs, or to reach outside the folder",
    stored: true,
  },
  "deltas": { value: "N", help: "Make deltas from this many earlier releases", default: "3" },
  "dir": { value: "DIR", help: "The application folder" },
  "distribution": { help: "Apply only Jupidator's forceinstall steps", stored: true },
  "download-only": {
    help: "Fetch and verify, and leave the rest to the next update",
    stored: true,
  },
  "dry-run": { help: "Print the plan and change nothing" },
  "every": { value: "TIME", help: "How often to update", default: "1h" },
  "exec-timeout": {
    value: "TIME",
    help: "Time limit for each program that is waited for",
    default: "10m",
    stored: true,
  },
  "expires": { value: "TIME", help: "How long the signature holds, such as 30d, or never" },
  "force": { help: "Overwrite the file" },
  "from": {
    value: "VERSION",
    help: "The installed version, if none is recorded; none for an empty folder",
    stored: true,
  },
  "header": {
    value: "'NAME: VALUE'",
    help: "Send a header to the source's own origin",
    repeats: true,
  },
  "header-file": {
    value: "FILE",
    help: "Read such headers from a file, or from credential:NAME",
    stored: true,
  },
  "health": {
    value: "CMD|URL",
    help: "Check after the swap; a failure brings the old version back",
    stored: true,
  },
  "health-timeout": {
    value: "TIME",
    help: "How long to repeat the health check",
    default: "30",
    stored: true,
  },
  "help": { help: "Show this help" },
  "ignore-exit-codes": { help: "Go on when a release's program exits non-zero", stored: true },
  "json": { help: "Print one JSON object on standard output" },
  "keep": {
    value: "GLOB",
    help: "Never overwrite or delete these once they exist",
    repeats: true,
    stored: true,
  },
  "key": {
    value: "FILE|KEY",
    help: "A minisign public key; unsigned content is then refused. List a spare last",
    repeats: true,
    stored: true,
  },
  "layout": {
    value: "NAME",
    help:
      "in-place, or versions: a folder for each, behind a link (default: as it is, or in-place)",
    stored: true,
  },
  "limit-rate": { value: "SIZE", help: "Bytes per second, such as 2M", stored: true },
  "listen": {
    value: "HOST:PORT",
    help: "Where to listen",
    default: "127.0.0.1:8750",
    stored: true,
  },
  "max-entries": {
    value: "N",
    help: "How many entries one archive may hold",
    default: "500000",
    stored: true,
  },
  "max-unpacked": {
    value: "SIZE",
    help: "How much one download or push may unpack to",
    default: "16G",
    stored: true,
  },
  "metrics": {
    value: "FILE",
    help: "Write Prometheus's text format here after each run",
    stored: true,
  },
  "min-age": { value: "TIME", help: "Take a release only once it is this old", stored: true },
  "mirror": {
    value: "URL",
    help: "Another address of the source's folder",
    repeats: true,
    stored: true,
  },
  "name": { value: "NAME", help: "The units' name (default: upstep- and the folder's name)" },
  "new-key": {
    value: "FILE",
    help: "The secret key that signs from now on; UPSTEP_NEW_KEY may hold its text",
  },
  "new-password-file": {
    value: "FILE",
    help: "Its password, if that differs; or set UPSTEP_NEW_PASSWORD",
  },
  "no-launch": { help: "Do not start Jupidator's launcher", stored: true },
  "no-proxy": {
    value: "HOSTS",
    help: "Reach these hosts directly, in place of NO_PROXY",
    stored: true,
  },
  "no-recover-at-boot": { help: "Leave out the unit that runs recover at boot" },
  "no-restart": { help: "Neither stop nor start the application" },
  "notes": { value: "FILE", help: "Release notes, as plain text" },
  "notify": {
    value: "CMD|URL",
    help: "Tell this of updates, rollbacks and failures; file:PATH or credential:NAME holds a URL",
    stored: true,
  },
  "now": { help: "Do not wait for a window" },
  "password-file": { value: "FILE", help: "The secret key's password; or set UPSTEP_PASSWORD" },
  "platform": {
    value: "OS/ARCH",
    help: "Another platform, such as windows/x86_64 or darwin/aarch64",
  },
  "precheck": {
    value: "CMD",
    help: "Test a new version in its folder, before the application is stopped",
    stored: true,
  },
  "proxy": {
    value: "URL",
    help: "Go through this proxy, in place of HTTPS_PROXY and HTTP_PROXY",
    stored: true,
  },
  "quiet": { help: "Print only warnings and errors", stored: true },
  "recall": { help: "Also move the machines that have the release off it" },
  "recover-at-boot": { help: "Run recover before the application starts; this is the default" },
  "repair": { help: "Fetch the damaged files again" },
  "retain": {
    value: "N",
    help: "How many versions stay: in versions/, or for each platform after prune",
    default: "3",
    stored: true,
  },
  "retries": {
    value: "N",
    help: "How often to try again after network trouble",
    default: "3",
    stored: true,
  },
  "rollout": { value: "PERCENT", help: "Offer the release to this share of machines" },
  "run": {
    value: "CMD",
    help: "A shell command that clients run once the files are in place",
    repeats: true,
  },
  "run-as": { value: "USER", help: "Run the updates as this user instead of root" },
  "service": {
    value: "UNIT",
    help: "Stop and start this systemd unit around the swap",
    stored: true,
  },
  "set": {
    value: "NAME=VALUE",
    help: "Define or override a variable or path constant",
    repeats: true,
    stored: true,
  },
  "settle": {
    value: "TIME",
    help: "How long --service must stay up, if there is no --health",
    default: "5",
    stored: true,
  },
  "share": {
    value: "PATH",
    help: "Keep this once in shared/, linked into every version",
    repeats: true,
    stored: true,
  },
  "sign-key": { value: "FILE", help: "A minisign secret key; UPSTEP_SIGN_KEY may hold its text" },
  "start": { value: "CMD", help: "A shell command that starts the application", stored: true },
  "stop": { value: "CMD", help: "A shell command that stops the application", stored: true },
  "strip": {
    value: "N",
    help: "Take this many top folders off an archive (default: a single one)",
    stored: true,
  },
  "tag": { value: "GLOB", help: "Follow only the releases with such a tag", stored: true },
  "timeout": {
    value: "TIME",
    help: "How long to wait for the next byte",
    default: "30",
    stored: true,
  },
  "tls-key": { value: "FILE", help: "The certificate's private key", stored: true },
  "to": { value: "VERSION", help: "Stop at this version", stored: true },
  "token-file": {
    value: "FILE",
    help: "A file with the forge's token or the push token, or credential:NAME",
    stored: true,
  },
  "unit-dir": { value: "DIR", help: "Only write or delete the unit files, in this folder" },
  "user": { help: "Use the user's systemd instead of the system's", stored: true },
  "verbose": { help: "Print each step and each retry", stored: true },
  "version": { value: "VERSION", help: "The release's version" },
  "window": {
    value: "SPAN",
    help: "Swap only then, in local time, such as 'Sat,Sun 02:00-04:00'",
    repeats: true,
    stored: true,
  },
} as const satisfies Record<string, OptionSpec>;

export type OptionName = keyof typeof OPTIONS;

export const OPTION_NAMES = Object.keys(OPTIONS) as OptionName[];

export function specOf(name: OptionName): OptionSpec {
  return OPTIONS[name];
}

export const COMMON: OptionName[] = ["json", "quiet", "verbose", "help"];
export const CONNECTING: OptionName[] = [
  "allow-insecure",
  "ca-file",
  "proxy",
  "no-proxy",
  "limit-rate",
  "timeout",
  "retries",
];
export const FETCHING: OptionName[] = [
  "mirror",
  "header",
  "header-file",
  "token-file",
  ...CONNECTING,
];
export const PLANNING: OptionName[] = [
  "from",
  "to",
  "accept",
  "min-age",
  "channel",
  "tag",
  "asset",
  "strip",
  "as",
  "app",
  "key",
  "set",
  "keep",
  "confine",
  "allow-outside-links",
  "distribution",
  "layout",
  "share",
];
export const RESTARTING: OptionName[] = [
  "stop",
  "start",
  "service",
  "user",
  "settle",
  "exec-timeout",
];
export const SWAPPING: OptionName[] = [...RESTARTING, "health", "health-timeout"];
export const INSTALLING: OptionName[] = [
  ...SWAPPING,
  "retain",
  "precheck",
  "no-launch",
  "ignore-exit-codes",
  "max-unpacked",
  "max-entries",
];
export const WAITING: OptionName[] = ["download-only", "window"];
export const TELLING: OptionName[] = ["notify", "metrics"];
export const SIGNING: OptionName[] = ["sign-key", "password-file", "expires"];
export const READING_SITE: OptionName[] = ["base", "key", "header", "header-file", ...CONNECTING];
