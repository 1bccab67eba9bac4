import { messageOf, UpstepError } from "../../base/errors.ts";
import { HOST, parsePlatform } from "../../base/platform.ts";
import type { Reporter } from "../../base/reporter.ts";
import { sha256Of } from "../../base/sha256.ts";
import type { Settings } from "../../operations/session.ts";
import type { Service } from "../../service/service.ts";
import { gitlabRerouter } from "../../sources/releases/forge/gitlab_files.ts";
import type { Selection } from "../../sources/source.ts";
import { ownFilesOf } from "../options/files.ts";
import type { Options } from "../options/options.ts";
import { EXECUTABLE } from "../self.ts";
import { addressesFrom, originOf, proxyFrom, transferFrom } from "./addresses.ts";
import { dataFrom } from "./data.ts";
import { publicKeysFrom } from "./keys.ts";
import { borrowedTokenWarning, tokenHeaderFor } from "./tokens.ts";

/** What a command can do without. Its options are then not read, so a wrong one stops nothing. */
export type SettingsPart =
  | "source"
  | "selection"
  | "layout"
  | "retain"
  | "precheck"
  | "timing"
  | "limits"
  | "service"
  | "data paths"
  | "health";

/** For a command that installs no new release, and so goes by what the folder has on record. */
export const NEW_RELEASE: SettingsPart[] = ["selection", "layout", "retain", "precheck", "timing"];

/** For one that also fetches nothing, and reads the health check by itself. */
export const OFFLINE: SettingsPart[] = ["source", "limits", "health", ...NEW_RELEASE];

/** Checks the options' values, before anything is done. */
export function settingsFrom(
  options: Options,
  { without = [] }: { without?: SettingsPart[] } = {},
): Settings {
  const part = <Value>(name: SettingsPart, read: (options: Options) => Value): Value | undefined =>
    without.includes(name) ? undefined : read(options);
  const [platform, execTimeoutMs] = [options.get("platform"), options.get("exec-timeout")];
  const source = part("source", sourceFrom);
  return {
    home: options.home,
    ...source ?? { mirrors: [], keys: [], transfer: localTransfer() },
    ...part("selection", selectionFrom) ??
      { variables: {}, fromIsDefault: false, toIsDefault: false },
    ...part("layout", layoutFrom),
    retain: part("retain", retainFrom),
    precheck: part("precheck", () => options.get("precheck")),
    ...part("timing", timingFrom) ?? { windows: [], downloadOnly: false },
    service: part("service", serviceFrom) ?? { timeoutMs: execTimeoutMs },
    health: part("health", () => healthFrom(options, source?.transfer)),
    holdsFailure: part("selection", () => options.get("on-failure")) === "hold",
    data: {
      ...part("data paths", dataFrom) ?? { paths: [], exclude: [] },
      backup: options.get("backup"),
      restore: options.get("restore"),
    },
    withData: options.get("with-data"),
    platform: platform === undefined ? HOST : parsePlatform(platform),
    keep: options.get("keep"),
    keepEdited: options.get("keep-edited"),
    confine: options.get("confine"),
    allowsOutsideLinks: options.get("allow-outside-links"),
    allowsBreaking: options.get("allow-breaking"),
    executable: EXECUTABLE,
    distribution: options.get("distribution"),
    launch: !options.get("no-launch"),
    dryRun: options.get("dry-run"),
    execTimeoutMs,
    ignoreExitCodes: options.get("ignore-exit-codes"),
    limits: part("limits", limitsFrom) ?? { bytes: 0, entries: 0 },
    ownFiles: ownFilesOf(options),
  };
}

function sourceFrom(
  options: Options,
): Partial<Settings> & Pick<Settings, "mirrors" | "keys" | "transfer"> {
  const { source, repository, mirrors, ...secrets } = addressesFrom(options);
  const meteredOrigin = repository && originOf({ repository });
  const login = repository
    ? { ...tokenHeaderFor(repository, options), ...secrets.privateHeaders.get(meteredOrigin ?? "") }
    : {};
  if (meteredOrigin) secrets.privateHeaders.set(meteredOrigin, login);
  const hasToken = Object.keys(login).length > 0;
  const reroute = repository?.forge === "gitlab"
    ? gitlabRerouter(repository, { hasToken })
    : undefined;
  const query = source && secrets.privateQueries.get(source);
  const keys = publicKeysFrom(options);
  return {
    source,
    queryDigest: query && sha256Of(query),
    repository,
    tokenDigest: hasToken ? sha256Of(JSON.stringify(login)) : undefined,
    tokenWarning: repository && borrowedTokenWarning(repository, login),
    mirrors,
    channel: options.get("channel"),
    application: options.get("app"),
    keys,
    transfer: { ...transferFrom(options, { ...secrets, keys }), meteredOrigin, reroute },
  };
}

/** For a run that reads only files on this machine. */
function localTransfer(): Settings["transfer"] {
  const secrets = { privateHeaders: new Map(), privateQueries: new Map() };
  return { ...secrets, proxy: {}, timeoutMs: 30_000, retries: 0, allowInsecure: false };
}

function selectionFrom(options: Options): Selection & Pick<Settings, "variables"> {
  const step = options.get("step");
  return {
    step: step === "none" ? undefined : step,
    from: options.get("from"),
    fromIsDefault: options.layerOf("from") === "config",
    to: options.get("to"),
    toIsDefault: options.layerOf("to") === "config",
    accept: options.get("accept"),
    minAgeMs: options.get("min-age"),
    tag: options.get("tag"),
    asset: options.get("asset"),
    strip: options.get("strip"),
    as: options.get("as"),
    variables: Object.fromEntries(options.get("set")),
  };
}

function layoutFrom(options: Options): Pick<Settings, "layout" | "shared"> {
  return {
    layout: options.get("layout"),
    shared: options.layerOf("share") && options.get("share"),
  };
}

/** The default gives way to the number on record. */
function retainFrom(options: Options): number | undefined {
  if (options.layerOf("retain") === "default") return undefined;
  return options.get("retain") || options.refuse("retain", "1 or more");
}

function timingFrom(options: Options): Pick<Settings, "downloadOnly" | "windows"> {
  const [windows, downloadOnly] = [options.get("window"), options.get("download-only")];
  if (!options.get("now")) return { windows, downloadOnly };
  if (!downloadOnly || options.layerOf("download-only") !== "flag") {
    return { windows: [], downloadOnly: false };
  }
  throw new UpstepError("usage", "Give --now or --download-only, not both.");
}

function limitsFrom(options: Options): Settings["limits"] {
  return { bytes: options.get("max-unpacked"), entries: options.get("max-entries") };
}

function serviceFrom(options: Options): Service {
  const [unit, layer] = [options.get("service"), options.layerOf("service")];
  if (layer && [options.layerOf("stop"), options.layerOf("start")].includes(layer)) {
    throw new UpstepError(
      "usage",
      "--service takes the place of --stop and --start. Give one or the other.",
    );
  }
  return {
    ...layer !== "flag" && { stop: options.get("stop"), start: options.get("start") },
    unit,
    user: options.get("user"),
    timeoutMs: options.get("exec-timeout"),
    settleMs: options.get("settle"),
  };
}

/** With no `transfer`, the run is offline and reads no secret, not even the proxy's password. */
function healthFrom(options: Options, transfer?: Settings["transfer"]): Settings["health"] {
  const [check, timeoutMs] = [options.get("health"), options.get("health-timeout")];
  if (check === undefined) return undefined;
  const proxy = transfer?.proxy ?? proxyFrom(options);
  return { check, timeoutMs, caFile: options.get("ca-file"), proxy };
}

/** For a way back, which a mistake in the stored check must not bar. */
export function usableHealth(options: Options, reporter: Reporter): Settings["health"] {
  try {
    return healthFrom(options);
  } catch (error) {
    reporter.warn(messageOf(error));
  }
}
