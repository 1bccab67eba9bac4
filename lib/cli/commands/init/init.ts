import { dirname, join, resolve } from "@std/path";
import { CONFIG_FILE, STATE_FOLDER } from "../../../base/paths.ts";
import type { Reporter } from "../../../base/reporter.ts";
import { withoutSecrets } from "../../../base/secrets.ts";
import { quoted } from "../../../base/wording.ts";
import { decodeRoughly } from "../../../formats/text.ts";
import { setAttributes } from "../../../fs/attributes.ts";
import { isFile, realPathOf, statOf } from "../../../fs/files.ts";
import { ensureFolder, replaceFile } from "../../../fs/writing.ts";
import { openLayout } from "../../../layout/layouts.ts";
import { previewFrom } from "../../../operations/check.ts";
import { releaseOf } from "../../../record/installation.ts";
import { readState } from "../../../record/state_file.ts";
import type { Workspace } from "../../../record/workspace.ts";
import { parseRepository } from "../../../sources/releases/forge/repository.ts";
import { configuredSource } from "../../../sources/table.ts";
import {
  formatPublicKey,
  keyName,
  parsePublicKey,
  type PublicKey,
} from "../../../trust/minisign.ts";
import { type Call, type CommandResult, sessionFor, type Subcommand } from "../../command.ts";
import { type Config, configKey, formatConfig } from "../../options/config.ts";
import { readConfig } from "../../options/config_file.ts";
import type { Options } from "../../options/options.ts";
import { OPTIONS, ownFlagsOf, takes } from "../../options/table.ts";
import { present } from "../../output/present.ts";
import { addressesFrom, movesToAnotherHost, secretLines } from "../../settings/addresses.ts";
import { requireBackupToRestore } from "../../settings/data.ts";
import { checkRecipients } from "../../settings/recipients.ts";
import { warnOfDataSettings } from "./data_warnings.ts";
import { addNewDefaults } from "./new_folder.ts";
import { storedRecipients, WEBHOOK_FILE } from "./stored_recipients.ts";
import { configFrom, warnOfUnstored } from "./stored_settings.ts";

const HEADERS_FILE = `${STATE_FOLDER}/headers`;

export const command: Subcommand = {
  usage: "[SOURCE]",
  summary: "Check a source and write upstep.json, so that a bare update works",
  details:
    `The file keeps the settings that no flag gives, unless --force. A list, such as --keep, is replaced whole. Headers, passwords and a URL's query go to ${HEADERS_FILE}, and --notify URLs to ${WEBHOOK_FILE}, ${WEBHOOK_FILE}-2 and so on, which only you can read.`,
  examples: [
    "upstep init github:owner/tool --dir /opt/tool --service tool --health http://127.0.0.1:8080/",
    "upstep init https://example.org/app/ --dir /opt/app --key app.pub --service app",
    "upstep init --dir /opt/app --proxy http://proxy:3128",
  ],
  source: ([source]) => source,
  ignoresConfig: { under: "force" },
  run,
};

async function run(call: Call): Promise<CommandResult> {
  const { options, output } = call;
  const path = join(options.home, CONFIG_FILE);
  const before = settingsIn(path);
  if (movesToAnotherHost(options)) forgetSecrets(options);
  const session = sessionFor(call);
  const { workspace, settings } = session;
  const config = configFrom(options, settings);
  requireBackupToRestore(settings.data);
  if (options.layerOf("notify-format") === "flag") checkRecipients(options);
  const recipients = options.layerOf("notify") === "flag"
    ? storedRecipients(options, before?.get("notify") ?? [])
    : undefined;
  const [source, state] = [configuredSource(session), readState(workspace)];
  const isNew = before?.size === 0 && !releaseOf(state);
  if (isNew || options.get("force") && before?.has("keep-edited")) addNewDefaults(config);
  const { offer: { application }, result } = await previewFrom(source, session, state, "init");
  if (application !== undefined) config.set("app", [application]);
  if (holdsSecrets(options)) {
    writeSecrets(workspace, HEADERS_FILE, secretLines(addressesFrom(options)));
    config.set("header-file", [HEADERS_FILE]);
  }
  if (recipients) {
    for (const [file, url] of recipients.files) writeSecrets(workspace, file, [url]);
    config.set("notify", recipients.values);
    if (recipients.loss) output.warn(`${path} no longer sets ${recipients.loss}.`);
  }
  const changesTimer = ownFlagsOf("init")
    .filter((name) => takes("timer", name) || name === "data" || OPTIONS[name].type.isCommand)
    .some((name) => String(before?.get(name)) !== String(config.get(name)));
  if (before?.has("source") && changesTimer) {
    output.info('If a timer updates this folder, run "upstep timer install" again.');
  }
  warnOfLosses(path, before, config, output);
  warnOfUnstored(config, output);
  warnOfDataSettings(settings, openLayout(session, state).data, output);
  writeConfig(workspace, path, formatConfig(config, options.config?.schema));
  const { json, summary } = present(session, result);
  return { json: { ...json, config: path }, summary: `Wrote ${path}. ${summary}` };
}

/** Undefined if the file is broken. */
function settingsIn(path: string): Config | undefined {
  try {
    return readConfig(path).values;
  } catch {
    return undefined;
  }
}

/** The old host's must not be sent to the new one. With no forge about, a token is `serve`'s. */
function forgetSecrets(options: Options): void {
  const stored = options.config?.values;
  const sources = [...stored?.get("source") ?? [], ...options.texts("source")];
  stored?.delete("header-file");
  if (sources.some((source) => parseRepository(source))) stored?.delete("token-file");
}

function holdsSecrets(options: Options): boolean {
  const addresses = [...options.texts("source"), ...options.get("mirror")];
  return options.get("header").length > 0 ||
    addresses.some((address) => withoutSecrets(address) !== address) ||
    options.layerOf("proxy") === "flag" && options.texts("proxy").join().includes("@");
}

function warnOfLosses(
  path: string,
  before: Config | undefined,
  after: Config,
  reporter: Reporter,
): void {
  if (!before && !after.has("key")) {
    reporter.warn(`${path} could not be read. If it had a key, pass --key again.`);
  }
  const dropped = [...before ?? []].filter(([name]) => name !== "key").flatMap(([name, values]) => {
    if (!after.has(name)) return [configKey(name)];
    // The values of notify are secrets, and are compared by what their files hold.
    if (!OPTIONS[name].type.repeats || name === "notify") return [];
    // A variable's value may be private, and a new value for it is no loss.
    const keyOf = (value: string): string => name === "set" ? value.split("=")[0] : value;
    return values.map(keyOf).filter((key) => !after.get(name)?.map(keyOf).includes(key))
      .map((key) => `${configKey(name)} ${quoted(key)}`);
  });
  if (dropped.length > 0) reporter.warn(`${path} no longer sets ${dropped.join(", ")}.`);
  for (const value of before?.get("key") ?? []) {
    const key = parsePublicKey(value) ?? keyInFile(resolve(dirname(path), value));
    if (after.get("key")?.some((kept) => kept === value || key && kept === formatPublicKey(key))) {
      continue;
    }
    const result = after.has("key") ? "" : ", so unsigned releases are now accepted";
    reporter.warn(
      `${path} no longer has the key ${
        key ? keyName(key.id) : value
      }${result}. To keep it, run init again with --key ${value}.`,
    );
  }
}

function keyInFile(path: string): PublicKey | undefined {
  return isFile(path) ? parsePublicKey(decodeRoughly(Deno.readFileSync(path))) : undefined;
}

function writeSecrets({ disk, folder, home }: Workspace, file: string, lines: string[]): void {
  ensureFolder(disk, folder);
  replaceFile(disk, join(home, file), lines.map((line) => `${line}\n`).join(""), { mode: 0o600 });
}

/** The file keeps its mode and its owner, and a link to it stays. */
function writeConfig({ disk, home }: Workspace, link: string, text: string): void {
  const path = realPathOf(link);
  const old = statOf(path);
  ensureFolder(disk, home);
  replaceFile(disk, path, text, { mode: old?.mode });
  if (old) setAttributes(disk, path, Deno.uid() === 0 ? old : { mode: old.mode });
}
