import { CHANNEL_NAME } from "../../../site/layout.ts";
import { group, option, PLANNING, PUBLISHING, UPDATING } from "../declaration.ts";
import * as is from "../types.ts";

export const SELECTION = group("Which release", { commands: PLANNING, stored: true }, {
  "from": option(
    is.text("VERSION"),
    "The installed version, if none is recorded; none for an empty folder",
  ),
  "to": option(is.text("VERSION"), "Stop at this version", { also: ["rollback"] }),
  "accept": option(is.text("RANGE"), "Take only versions in this range, as npm writes one"),
  "step": option(
    is.oneOf("major", "minor", "release", "none"),
    "Take versions one at a time: the newest of each major or minor line, each release, or none",
  ),
  // Zero lifts a stored one.
  "min-age": option(is.timeOr(/^0[a-z]*$/, undefined), "Take a release only once it is this old"),
  "channel": option(
    is.matching("NAME", CHANNEL_NAME, "a name of letters, digits, dots and dashes"),
    "A published site's channel, or prerelease (default: stable)",
    { also: ["verify", ...PUBLISHING] },
  ),
  "platform": option(
    is.text("OS/ARCH"),
    "Another platform, such as windows/x86_64 or darwin/aarch64",
    { commands: ["update", "pull", "lint", ...PUBLISHING], stored: false },
  ),
  "app": option(is.text("NAME"), "The application's name in a published site", {
    also: PUBLISHING,
  }),
  "tag": option(is.text("GLOB"), "Follow only the releases with such a tag"),
  "asset": option(is.text("GLOB"), "Choose among a release's files"),
});

export const FILES = group("The files", { commands: PLANNING, stored: true }, {
  "keep": option(is.list(is.text("GLOB")), "Never overwrite or delete these once they exist", {
    also: ["verify", "rollback", "serve"],
  }),
  "keep-edited": option(
    is.list(is.text("GLOB")),
    "Keep these once they are edited; a changed default arrives as NAME.upstep-new",
    { also: ["verify", "rollback", "serve"] },
  ),
  "strip": option(is.COUNT, "Take this many top folders off an archive (default: a single one)"),
  "as": option(is.FILE_NAME, "The name of a release's only file or program"),
  "allow-breaking": option(
    is.SWITCH,
    "Take a release that leaves no program, or is another product",
  ),
  "set": option(is.VARIABLES, "Define or override a variable or path constant", {
    also: ["lint", "sign"],
  }),
  "distribution": option(is.SWITCH, "Apply only Jupidator's forceinstall steps"),
});

export const LAYOUT = group("A folder for each version", {
  commands: [...PLANNING, "serve"],
  stored: true,
}, {
  "layout": option(
    is.oneOf("in-place", "versions"),
    "in-place, or versions: a folder for each, behind a link (default: as it is, or in-place)",
  ),
  "share": option(is.list(is.text("PATH")), "Keep this once in shared/, linked into every version"),
  "retain": option(
    is.COUNT,
    "How many versions stay: in versions/, or for each platform after prune",
    { default: "3", commands: [...UPDATING, "serve", "site"] },
  ),
  "precheck": option(
    is.COMMAND,
    "Test a new version in its folder, before the application is stopped",
    { commands: UPDATING },
  ),
});
