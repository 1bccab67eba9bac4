import { UpstepError } from "../../base/errors.ts";
import { parsePlatform, platformName } from "../../base/platform.ts";
import { counted, formatBytes } from "../../base/wording.ts";
import { realDisk } from "../../fs/disk.ts";
import { publish } from "../../publish/publish.ts";
import { ANY_PLATFORM } from "../../site/layout.ts";
import type { Call, CommandResult, Subcommand } from "../command.ts";
import { fileText } from "../options/files.ts";
import { localPath } from "../options/local_paths.ts";
import type { Options } from "../options/options.ts";
import { channelChangeFrom, uploadAdvice } from "./site/place.ts";

export const command: Subcommand = {
  usage: "BUILD SITE --version VERSION",
  summary: "Add a release to a static site",
  details:
    "BUILD is a folder or a single file, and SITE a folder on this machine: the whole site, or with --base only what is to be uploaded. Without --platform, the build is for every platform that has none of its own.",
  examples: [
    "upstep publish build site --version 1.4.0 --sign-key app.key",
    "upstep publish build site --version 1.5.0 --sign-key app.key --rollout 10 --run ./migrate",
    "upstep publish build out --version 1.6.0 --sign-key app.key --base https://example.org/app/",
  ],
  ignoresConfig: true,
  run,
};

async function run(call: Call): Promise<CommandResult> {
  const { operands: [build, site], options, output, signal, trapSignals } = call;
  const version = options.get("version");
  if (version === undefined) {
    throw new UpstepError("usage", "publish needs --version, as in --version 1.0.0.");
  }
  const platform = platformFrom(options) ?? ANY_PLATFORM;
  const change = channelChangeFrom(call, site);
  const job = {
    build: localPath("BUILD", build),
    ...change,
    version,
    platform,
    notes: fileText(options, "notes"),
    run: options.get("run"),
    rollout: options.get("rollout"),
    deltas: options.get("deltas"),
  };
  const published = await publish(job, realDisk, output, signal, trapSignals);
  for (const { from, bytes } of published.deltas) {
    output.info(`An update from ${from} takes ${formatBytes(bytes)}`);
  }
  return {
    json: { version, channel: change.channel, platform, ...published },
    summary: `Published ${version} to ${change.channel}: ${counted(published.files, "file")}, ${
      formatBytes(published.storedBytes)
    } added to the site.${uploadAdvice(change)}`,
  };
}

export function platformFrom(options: Options): string | undefined {
  const platform = options.get("platform");
  return platform === undefined || platform === ANY_PLATFORM
    ? platform
    : platformName(parsePlatform(platform));
}
