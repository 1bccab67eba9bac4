import { isAbsolute } from "@std/path";
import { UpstepError } from "../../../base/errors.ts";
import { CONFIG_FILE, toStoredName } from "../../../base/paths.ts";
import type { Reporter } from "../../../base/reporter.ts";
import { withoutCredentials } from "../../../base/secrets.ts";
import type { Settings } from "../../../operations/session.ts";
import { addressOf } from "../../../sources/connection.ts";
import {
  addressOfRepository,
  parseRepository,
} from "../../../sources/releases/forge/repository.ts";
import { displayName } from "../../../transfer/local.ts";
import { firstSet, PROXY_VARIABLES, proxyName } from "../../../transfer/proxy.ts";
import { formatPublicKey } from "../../../trust/minisign.ts";
import type { Config } from "../../options/config.ts";
import type { Options } from "../../options/options.ts";
import { FLAGS, type OptionName, OPTIONS, ownFlagsOf } from "../../options/table.ts";
import { isWebhook } from "../../options/types.ts";
import { isRemote } from "../../settings/addresses.ts";
import { tokenVariable } from "../../settings/tokens.ts";

/** The file's settings with the typed ones over them. Paths hold from any folder, and keys are copied in. */
export function configFrom(
  options: Options,
  settings: Settings,
): Config {
  const config: Config = new Map([["source", []], ...options.config?.values ?? []]);
  const [source, kept] = [addressOf(settings), config.get("source")];
  // A relative path stays as it was written.
  const isKept = options.layerOf("source") === "config" && source.startsWith("file:");
  const shown = settings.repository
    ? addressOfRepository(settings.repository)
    : displayName(source);
  config.set("source", isKept && kept ? kept : [shown]);
  const typed = ownFlagsOf("init").filter((name) =>
    OPTIONS[name].stored && options.layerOf(name) === "flag"
  );
  for (const name of typed) config.set(name, storedValues(options, name, settings));
  for (const other of FLAGS) {
    if (typed.some((name) => excludes(name, other) || excludes(other, name))) config.delete(other);
  }
  // A key from the environment is stored too, or the timer would accept what is unsigned.
  if (settings.keys.length > 0 && options.layerOf("key") !== "config") {
    config.set("key", settings.keys.map(formatPublicKey));
  }
  return config;
}

function excludes(name: OptionName, other: OptionName): boolean {
  return OPTIONS[name].excludes?.includes(other) ?? false;
}

function storedValues(options: Options, name: OptionName, settings: Settings): string[] {
  const { home, mirrors, transfer: { proxy } } = settings;
  const values = options.texts(name);
  if (name === "proxy" && proxy.url) return [proxyName(proxy.url)];
  // The caller moves a webhook's address out of the file.
  const staying = name === "notify" ? values.filter((value) => !isWebhook(value)) : values;
  if (staying.some((value) => withoutCredentials(value) !== value)) {
    throw new UpstepError(
      "usage",
      `--${name} holds a password, and ${CONFIG_FILE} stores no secrets. Set it in the environment instead.`,
    );
  }
  if (name === "data") return settings.data.paths.map((path) => toStoredName(home, path));
  if (name === "mirror") return mirrors.map(displayName);
  const isFile = OPTIONS[name].type.placeholder === "FILE";
  return options.normalised(name).map((text) =>
    isFile && isAbsolute(text) ? toStoredName(home, text) : text
  );
}

/** A timer does not inherit the shell's variables. */
export function warnOfUnstored(config: Config, reporter: Reporter): void {
  const source = config.get("source")?.[0] ?? "";
  const repository = parseRepository(source);
  const proxy = !config.has("proxy") && isRemote(source) &&
    firstSet(["UPSTEP_PROXY", ...PROXY_VARIABLES]);
  const token = !config.has("token-file") && repository && tokenVariable(repository);
  const warn = (variable: string, need: string, flag: string): void =>
    reporter.warn(
      `${variable} is set here, and a timer will not have it. If the source needs that ${need}, store it with "upstep init ${flag}".`,
    );
  if (proxy) warn(proxy.name, "proxy", "--proxy URL");
  if (token) warn(token.name, "token", "--token-file FILE");
}
