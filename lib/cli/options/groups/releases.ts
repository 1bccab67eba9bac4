import { CHANNEL_NAME } from "../../../site/layout.ts";
import { group, PLANNING, PUBLISHING, UPDATING } from "../declaration.ts";
import * as is from "../types.ts";

export const SELECTION = group({ group: "Which release", commands: PLANNING, stored: true }, {
  "from": {
    type: is.text("VERSION"),
    help: "The installed version, if none is recorded; none for an empty folder",
  },
  "to": { type: is.text("VERSION"), help: "Stop at this version", also: ["rollback"] },
  "accept": { type: is.text("RANGE"), help: "Take only versions in this range, as npm writes one" },
  // Zero lifts a stored one.
  "min-age": {
    type: is.timeOr(/^0[a-z]*$/, undefined),
    help: "Take a release only once it is this old",
  },
  "channel": {
    type: is.matching("NAME", CHANNEL_NAME, "a name of letters, digits, dots and dashes"),
    help: "A published site's channel, or prerelease (default: stable)",
    also: ["verify", ...PUBLISHING],
  },
  "platform": {
    type: is.text("OS/ARCH"),
    help: "Another platform, such as windows/x86_64 or darwin/aarch64",
    commands: ["update", "pull", "lint", ...PUBLISHING],
    stored: false,
  },
  "app": {
    type: is.text("NAME"),
    help: "The application's name in a published site",
    also: PUBLISHING,
  },
  "tag": { type: is.text("GLOB"), help: "Follow only the releases with such a tag" },
  "asset": { type: is.text("GLOB"), help: "Choose among a release's files" },
});

export const FILES = group({ group: "The files", commands: PLANNING, stored: true }, {
  "keep": {
    type: is.list(is.text("GLOB")),
    help: "Never overwrite or delete these once they exist",
    also: ["verify", "rollback", "serve"],
  },
  "strip": {
    type: is.COUNT,
    help: "Take this many top folders off an archive (default: a single one)",
  },
  "as": { type: is.FILE_NAME, help: "The name of a release that is a single file" },
  "set": {
    type: is.VARIABLES,
    help: "Define or override a variable or path constant",
    also: ["lint", "sign"],
  },
  "distribution": { type: is.SWITCH, help: "Apply only Jupidator's forceinstall steps" },
});

export const LAYOUT = group({
  group: "A folder for each version",
  commands: [...PLANNING, "serve"],
  stored: true,
}, {
  "layout": {
    type: is.oneOf("in-place", "versions"),
    help:
      "in-place, or versions: a folder for each, behind a link (default: as it is, or in-place)",
  },
  "share": {
    type: is.list(is.SHARED_PATH),
    help: "Keep this once in shared/, linked into every version",
  },
  "retain": {
    type: is.COUNT,
    help: "How many versions stay: in versions/, or for each platform after prune",
    default: "3",
    commands: [...UPDATING, "serve", "site"],
  },
  "precheck": {
    type: is.COMMAND,
    help: "Test a new version in its folder, before the application is stopped",
    commands: UPDATING,
    shapesTimer: true,
  },
});
