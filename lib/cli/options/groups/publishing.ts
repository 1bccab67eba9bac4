import { group, PUBLISHING } from "../declaration.ts";
import * as is from "../types.ts";

const VERSION = /^(?!none$)[^\p{C}\s]([^\p{C}]{0,98}[^\p{C}\s])?$/u;
const SECRET_KEY = is.minisignKey("FILE", "secret");

export const RELEASE = group({ group: "The release", commands: ["publish"] }, {
  "version": {
    type: is.matching("VERSION", VERSION, 'one short line other than "none"'),
    help: "The release's version",
    flagOnly: true,
  },
  "notes": { type: is.FILE, help: "Release notes, as plain text" },
  "run": {
    type: is.list(is.COMMAND),
    help: "A shell command that clients run once the files are in place",
  },
  "rollout": {
    type: is.parsed("PERCENT", is.parsePercent),
    help: "Offer the release to this share of machines",
  },
  "deltas": { type: is.COUNT, help: "Make deltas from this many earlier releases", default: "3" },
  "recall": {
    type: is.SWITCH,
    help: "Also move the machines that have the release off it",
    commands: ["site withdraw"],
    flagOnly: true,
  },
});

export const SIGNING = group({ group: "Signing", commands: [...PUBLISHING, "sign"] }, {
  "sign-key": {
    type: SECRET_KEY,
    help: "A minisign secret key; UPSTEP_SIGN_KEY may hold its text",
  },
  "password-file": {
    type: is.SECRET_FILE,
    help: "The secret key's password; or set UPSTEP_PASSWORD",
    also: ["keygen"],
  },
  "expires": {
    type: is.timeOr(/^never$/, Infinity),
    help: "How long the signature holds, such as 30d, or never",
  },
  "new-key": {
    type: SECRET_KEY,
    help: "The secret key that signs from now on; UPSTEP_NEW_KEY may hold its text",
    commands: ["site rotate"],
  },
  "new-password-file": {
    type: is.SECRET_FILE,
    help: "Its password, if that differs; or set UPSTEP_NEW_PASSWORD",
    commands: ["site rotate"],
  },
});

export const LIVE_SITE = group({ group: "The live site", commands: PUBLISHING }, {
  "base": {
    type: is.text("URL"),
    help: "Read the live site here, and write to SITE only what must be uploaded",
  },
  "assume-new": {
    type: is.SWITCH,
    help: "Take a 403 from --base to mean that the channel does not exist yet",
    commands: ["publish"],
    flagOnly: true,
  },
});
