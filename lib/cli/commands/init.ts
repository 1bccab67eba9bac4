import { join } from "@std/path";
import { UpstepError } from "../../base/errors.ts";
import { CONFIG_FILE, STATE_FOLDER, toStoredName } from "../../base/paths.ts";
import { withoutCredentials } from "../../base/urls.ts";
import { previewFrom } from "../../operations/check.ts";
import type { Session } from "../../operations/session.ts";
import { readState } from "../../record/state_file.ts";
import { addressOf } from "../../sources/connection.ts";
import { configuredSource } from "../../sources/table.ts";
import { statOf } from "../../system/files.ts";
import { ensureFolder, replaceFile } from "../../system/writing.ts";
import { displayName } from "../../transfer/local.ts";
import { formatPublicKey } from "../../trust/minisign.ts";
import { type Answer, type Call, type Command, sessionFor } from "../command.ts";
import { type Config, formatConfig } from "../config.ts";
import { FETCHING, INSTALLING, PLANNING, specOf } from "../option_table.ts";
import type { Options } from "../options.ts";
import { present } from "../present.ts";

const SETTINGS = [...PLANNING, ...INSTALLING, ...FETCHING];
const HEADERS_FILE = `${STATE_FOLDER}/headers`;

export const command: Command = {
  usage: "SOURCE",
  operands: [1, 1],
  summary: "Check a source and write upstep.json, so that a bare update works",
  details:
    `The flags are stored too. Headers and a URL's password go to ${HEADERS_FILE}, which only you can read.`,
  options: ["dir", "force", ...SETTINGS],
  examples: ["upstep init https://example.org/app/ --dir /opt/app --key app.pub --service app"],
  source: ([source]) => source,
  ignoresConfig: true,
  run,
};

async function run(call: Call): Promise<Answer> {
  const { options } = call;
  const session = sessionFor(call);
  const { workspace, settings: { home, transfer } } = session;
  const path = join(home, CONFIG_FILE);
  const config = configFrom(options, session);
  const headers = Object.entries(
    transfer.privateHeaders.get(new URL(addressOf(session.settings)).origin) ?? {},
  );
  const hasSecrets = options.list("header").length > 0 ||
    options.list("source").some(hasCredentials);
  if (hasSecrets) config.set("header-file", [HEADERS_FILE]);
  const { offer: { application }, result } = await previewFrom(
    configuredSource(session),
    session,
    readState(workspace),
    "init",
  );
  if (application !== undefined) config.set("app", [application]);
  const text = formatConfig(config);
  if (statOf(path) && !options.flag("force") && Deno.readTextFileSync(path) !== text) {
    throw new UpstepError(
      "usage",
      `${path} exists already. Edit it, or pass --force to replace it.`,
    );
  }
  ensureFolder(workspace.disk, hasSecrets ? workspace.folder : home);
  if (hasSecrets) {
    replaceFile(
      workspace.disk,
      join(home, HEADERS_FILE),
      headers.map((header) => `${header.join(": ")}\n`).join(""),
      { mode: 0o600 },
    );
  }
  replaceFile(workspace.disk, path, text);
  const { json, summary } = present(session, result);
  return { json: { ...json, config: path }, summary: `Wrote ${path}. ${summary}` };
}

/** Paths are made to hold from any folder, and keys are copied in. */
function configFrom(options: Options, session: Session): Config {
  const { home, keys, mirrors } = session.settings;
  const config: Config = new Map([["source", [displayName(addressOf(session.settings))]]]);
  for (
    const name of SETTINGS.filter((name) => specOf(name).stored && options.layerOf(name) === "flag")
  ) {
    const values = options.list(name);
    if (values.some(hasCredentials)) {
      throw new UpstepError(
        "usage",
        `--${name} holds a password, and ${CONFIG_FILE} stores no secrets. Set it in the environment instead.`,
      );
    }
    const isPath = specOf(name).value === "FILE" && !values[0].startsWith("credential:");
    if (name === "mirror") config.set(name, mirrors.map(displayName));
    else if (isPath) config.set(name, [toStoredName(home, options.path(name) ?? "")]);
    else if (specOf(name).value === undefined) config.set(name, [String(options.flag(name))]);
    else config.set(name, specOf(name).repeats ? values : values.slice(-1));
  }
  // A key from the environment is stored too, or the timer would accept what is unsigned.
  if (keys.length > 0) config.set("key", keys.map(formatPublicKey));
  return config;
}

function hasCredentials(text: string): boolean {
  return withoutCredentials(text) !== text;
}
