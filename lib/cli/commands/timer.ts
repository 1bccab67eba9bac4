import { basename, join } from "@std/path";
import { fromUtf8 } from "../../base/bytes.ts";
import { UpstepError } from "../../base/errors.ts";
import { CONFIG_FILE } from "../../base/paths.ts";
import { causeOf } from "../../base/system_errors.ts";
import { realDisk } from "../../system/disk.ts";
import { statOf } from "../../system/files.ts";
import { configFolder } from "../../system/known_folders.ts";
import { type Schedule, unitFiles } from "../../system/systemd/units.ts";
import { ensureFolder, replaceFile } from "../../system/writing.ts";
import { sha256Of } from "../../trust/digest.ts";
import type { Answer, Call, Command } from "../command.ts";
import type { Options } from "../options.ts";
import { ownCommand } from "../self.ts";
import { unitFrom } from "../settings.ts";
import { warnOfUnstoredProxy } from "../stored_settings.ts";

const SYSTEMCTL_MS = 60_000;

export const command: Command = {
  usage: "install|remove|print",
  operands: [1, 1],
  choices: ["install", "remove", "print"],
  summary: "Set up a systemd service and timer that run update",
  details: `The service reads ${CONFIG_FILE}, so run "upstep init" first.`,
  options: [
    "dir",
    "every",
    "user",
    "unit-dir",
    "name",
    "recover-at-boot",
    "service",
    "header-file",
  ],
  examples: ["upstep timer install --dir /opt/app --every 30m", "upstep timer print --user"],
  run,
};

async function run({ operands: [action], options, output }: Call): Promise<Answer> {
  const schedule = scheduleFrom(options);
  const { name, isUser, home } = schedule;
  const files = unitFiles({
    ...schedule,
    recoverAtBoot: schedule.recoverAtBoot || action === "remove",
  });
  if (action === "print") {
    return {
      json: { units: Object.fromEntries(files) },
      lines: [...files].map(([file, text]) => `# ${file}\n${text}`),
    };
  }
  const unitDir = options.path("unit-dir");
  const folder = unitDir ??
    (isUser ? join(configFolder(), "systemd", "user") : "/etc/systemd/system");
  const systemctl = (...args: string[]): Promise<void> =>
    unitDir ? Promise.resolve() : runSystemctl([...isUser ? ["--user"] : [], ...args]);
  const paths = [...files.keys()].map((file) => join(folder, file));
  const enabled = [...files.keys()].filter((file) => file !== `${name}.service`);
  if (action === "remove") {
    const present = paths.filter((path) => statOf(path));
    if (present.length === 0) {
      return { json: { files: [] }, summary: `There is no ${name}.timer in ${folder}.` };
    }
    await systemctl(
      "disable",
      "--now",
      ...enabled.filter((file) => present.includes(join(folder, file))),
    );
    present.forEach(realDisk.remove);
    await systemctl("daemon-reload");
    return { json: { files: present }, summary: `Removed ${name}.timer.` };
  }
  if (options.layerOf("source") !== "config") {
    const message = `${
      join(home, CONFIG_FILE)
    } names no source, so the timer would fail. Run "upstep init" first.`;
    if (unitDir === undefined) throw new UpstepError("usage", message);
    output.warn(message);
  }
  if (options.config) warnOfUnstoredProxy(options.config.values, output);
  ensureFolder(realDisk, folder);
  for (const [file, text] of files) replaceFile(realDisk, join(folder, file), text);
  await systemctl("daemon-reload");
  await systemctl("enable", "--now", ...enabled);
  return {
    json: { files: paths },
    summary: `${unitDir ? "Wrote" : "Installed and started"} ${name}.timer in ${folder}.`,
  };
}

function scheduleFrom(options: Options): Schedule {
  const { home } = options;
  // Two applications in folders of one name must not share their units.
  const usualName = `upstep-${basename(home).replace(/[^\w-]+/g, "-").slice(0, 40)}-${
    sha256Of(home).slice(0, 6)
  }`;
  return {
    name:
      options.matching("name", /^\w[\w-]{0,100}$/, "a name of letters, digits and dashes")?.[0] ??
        usualName,
    home,
    command: ownCommand(),
    everySeconds: options.milliseconds("every") / 1000,
    isUser: options.flag("user"),
    service: unitFrom(options),
    credentials: /^credential:([\w.-]+)$/.exec(options.text("header-file") ?? "")?.slice(1) ?? [],
    recoverAtBoot: options.flag("recover-at-boot"),
  };
}

async function runSystemctl(args: string[]): Promise<void> {
  let complaint: string;
  try {
    const { success, stderr } = await new Deno.Command("systemctl", {
      args,
      stdin: "null",
      signal: AbortSignal.timeout(SYSTEMCTL_MS),
    }).output();
    if (success) return;
    complaint = fromUtf8(stderr).trim();
  } catch (error) {
    complaint = causeOf(error);
  }
  throw new UpstepError(
    "failed",
    `systemctl ${
      args.join(" ")
    } failed: ${complaint}\nWithout systemd, use cron; --unit-dir only writes the files.`,
  );
}
