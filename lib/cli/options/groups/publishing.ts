import { group, option, PUBLISHING } from "../declaration.ts";
import * as is from "../types.ts";

const VERSION = /^(?!none$)[^\p{C}\s]([^\p{C}]{0,98}[^\p{C}\s])?$/u;
const SECRET_KEY = is.minisignKey("FILE", "secret");

export const RELEASE = group("The release", { commands: ["publish"] }, {
  "version": option(
    is.matching("VERSION", VERSION, 'one short line other than "none"'),
    "The release's version",
    { flagOnly: true },
  ),
  "notes": option(is.FILE, "Release notes, as plain text"),
  "run": option(
    is.list(is.COMMAND),
    "A shell command that clients run once the files are in place",
  ),
  "rollout": option(
    is.parsed("PERCENT", is.parsePercent),
    "Offer the release to this share of machines",
  ),
  "deltas": option(is.COUNT, "Make deltas from this many earlier releases", { default: "3" }),
  "recall": option(is.SWITCH, "Also move the machines that have the release off it", {
    commands: ["site withdraw"],
    flagOnly: true,
  }),
});

export const SIGNING = group("Signing", { commands: [...PUBLISHING, "sign"] }, {
  "sign-key": option(SECRET_KEY, "A minisign secret key; UPSTEP_SIGN_KEY may hold its text"),
  "password-file": option(is.SECRET_FILE, "The secret key's password; or set UPSTEP_PASSWORD", {
    also: ["keygen"],
  }),
  "expires": option(
    is.timeOr(/^never$/, Infinity),
    "How long the signature holds, such as 30d, or never",
  ),
  "new-key": option(
    SECRET_KEY,
    "The secret key that signs from now on; UPSTEP_NEW_KEY may hold its text",
    { commands: ["site rotate"] },
  ),
  "new-password-file": option(
    is.SECRET_FILE,
    "Its password, if that differs; or set UPSTEP_NEW_PASSWORD",
    { commands: ["site rotate"] },
  ),
});

export const LIVE_SITE = group("The live site", { commands: PUBLISHING }, {
  "base": option(
    is.text("URL"),
    "Read the live site here, and write to SITE only what must be uploaded",
  ),
  "assume-new": option(
    is.SWITCH,
    "Take a 403 from --base to mean that the channel does not exist yet",
    { commands: ["publish"], flagOnly: true },
  ),
});
