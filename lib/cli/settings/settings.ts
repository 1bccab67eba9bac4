import { UpstepError } from "../../base/errors.ts";
import { type MaintenanceWindow, parseWindow } from "../../base/maintenance_windows.ts";
import { containedName } from "../../base/paths.ts";
import { HOST, parsePlatform } from "../../base/platform.ts";
import { sha256Of } from "../../base/sha256.ts";
import { quoted } from "../../base/wording.ts";
import type { LayoutSettings } from "../../operations/layout.ts";
import type { Settings } from "../../operations/session.ts";
import type { Service } from "../../service/service.ts";
import { CHANNEL_NAME } from "../../site/layout.ts";
import type { Selection } from "../../sources/source.ts";
import type { TransferOptions } from "../../transfer/network.ts";
import { ownFilesOf } from "../options/files.ts";
import type { Options } from "../options/options.ts";
import { type Addresses, addressesFrom, originOf } from "./addresses.ts";
import { publicKeysFrom } from "./keys.ts";
import { tokenHeaderFor } from "./tokens.ts";

/** Checks every option's value, before anything is done. An offline run reads no secret. */
export function settingsFrom(options: Options, { isOffline = false } = {}): Settings {
  const { source, repository, mirrors, ...secrets } = addressesFrom(options, isOffline);
  const meteredOrigin = repository && originOf({ repository });
  const login = repository && !isOffline
    ? { ...tokenHeaderFor(repository, options), ...secrets.privateHeaders.get(meteredOrigin ?? "") }
    : {};
  if (meteredOrigin) secrets.privateHeaders.set(meteredOrigin, login);
  const query = source && secrets.privateQueries.get(source);
  const [platform, health] = [options.text("platform"), options.text("health")];
  const keys = publicKeysFrom(options);
  const transfer = { ...transferFrom(options, secrets, keys.length > 0), meteredOrigin };
  const { caFile, proxy } = transfer;
  if (health && /^https?:\/\//i.test(health) && !URL.canParse(health)) {
    options.refuseUnseen("health", "a command or a valid URL");
  }
  const healthTimeoutMs = options.milliseconds("health-timeout");
  return {
    home: options.home,
    source,
    queryDigest: query && sha256Of(query),
    repository,
    tokenDigest: Object.keys(login).length > 0 ? sha256Of(JSON.stringify(login)) : undefined,
    mirrors,
    ...selectionFrom(options),
    ...layoutFrom(options),
    channel: channelFrom(options),
    application: options.text("app"),
    keys,
    platform: platform === undefined ? HOST : parsePlatform(platform),
    variables: Object.fromEntries(
      options.list("set").map((pair) =>
        /^([^=]+)=(.*)$/s.exec(pair)?.slice(1) ?? options.refuseUnseen("set", "NAME=VALUE")
      ),
    ),
    keep: options.list("keep").map((glob) =>
      glob.replaceAll("\\", "/").replace(`${options.home.replaceAll("\\", "/")}/`, "")
    ),
    confine: options.flag("confine"),
    allowsOutsideLinks: options.flag("allow-outside-links"),
    distribution: options.flag("distribution"),
    launch: !options.flag("no-launch"),
    dryRun: options.flag("dry-run"),
    ...timingFrom(options),
    service: serviceFrom(options),
    health: health === undefined
      ? undefined
      : { check: health, timeoutMs: healthTimeoutMs, route: { caFile, proxy } },
    execTimeoutMs: options.milliseconds("exec-timeout"),
    ignoreExitCodes: options.flag("ignore-exit-codes"),
    transfer,
    limits: {
      bytes: options.bytes("max-unpacked") ?? Infinity,
      entries: options.count("max-entries"),
    },
    ownFiles: ownFilesOf(options),
  };
}

/** What is signed may come over plain HTTP. */
export function transferFrom(
  options: Options,
  { privateHeaders, privateQueries, proxy }: Omit<Addresses, "mirrors">,
  isSigned: boolean,
): TransferOptions {
  const caFile = options.path("ca-file");
  if (caFile?.includes("-----BEGIN")) {
    options.refuseUnseen("ca-file", "a file's path, not its text");
  }
  return {
    privateHeaders,
    privateQueries,
    proxy,
    caFile,
    bytesPerSecond: options.bytes("limit-rate"),
    timeoutMs: options.milliseconds("timeout"),
    retries: options.count("retries"),
    allowInsecure: options.flag("allow-insecure") || isSigned,
  };
}

function selectionFrom(options: Options): Selection {
  const as = options.text("as");
  return {
    from: options.text("from"),
    fromIsDefault: options.layerOf("from") === "config",
    to: options.text("to"),
    toIsDefault: options.layerOf("to") === "config",
    accept: options.text("accept"),
    // Zero lifts a stored one.
    minAgeMs: /^(0[a-z]*)?$/.test(options.text("min-age") ?? "")
      ? undefined
      : options.milliseconds("min-age"),
    tag: options.text("tag"),
    asset: options.text("asset"),
    strip: options.text("strip") === undefined ? undefined : options.count("strip"),
    as: as && (containedName(as) || options.refuse("as", "a file's name inside the folder")),
  };
}

function layoutFrom(options: Options): Omit<LayoutSettings, "home"> {
  const layout = options.matching("layout", /^(in-place|versions)$/, "in-place or versions")?.[0];
  const shared = options.list("share").map((path) => {
    const name = !/[*?]/.test(path) && containedName(path) ||
      options.refuseUnseen(
        "share",
        `a path inside a version, such as data or etc/app.conf, not ${quoted(path)}`,
      );
    return /[\\/]$/.test(path) ? `${name}/` : name;
  });
  const asFolder = (name: string): string => name.replace(/\/?$/, "/");
  const isInAnother = (name: string, index: number): boolean =>
    shared.some((other, at) =>
      asFolder(name).startsWith(asFolder(other)) &&
      (asFolder(name) !== asFolder(other) || at < index)
    );
  return {
    layout: layout as LayoutSettings["layout"],
    shared: options.layerOf("share") && shared.filter((name, index) => !isInAnother(name, index)),
    retain: options.layerOf("retain") === "default"
      ? undefined
      : options.count("retain") || options.refuse("retain", "1 or more"),
    precheck: options.text("precheck"),
  };
}

function timingFrom(options: Options): Pick<Settings, "downloadOnly" | "windows"> {
  const [windows, downloadOnly] = [windowsFrom(options), options.flag("download-only")];
  if (!options.flag("now")) return { windows, downloadOnly };
  if (!downloadOnly || options.layerOf("download-only") !== "flag") {
    return { windows: [], downloadOnly: false };
  }
  throw new UpstepError("usage", "Give --now or --download-only, not both.");
}

export function windowsFrom(options: Options): MaintenanceWindow[] {
  return options.list("window").map((text) =>
    parseWindow(text) ??
      options.refuseUnseen(
        "window",
        `a span such as '22:00-06:00' or 'Sat,Sun 02:00-04:00', not ${quoted(text)}`,
      )
  );
}

export function channelFrom(options: Options): string | undefined {
  return options.matching(
    "channel",
    CHANNEL_NAME,
    "a name of letters, digits, dots and dashes",
  )?.[0];
}

export function unitFrom(options: Options): string | undefined {
  return options.matching("service", /^\w[\w:.@\\-]*$/, "a systemd unit's name")?.[0];
}

function serviceFrom(options: Options): Service {
  const unit = unitFrom(options);
  const [stop, start] = [options.text("stop"), options.text("start")];
  const clashes = (["stop", "start"] as const).some((name) =>
    options.layerOf(name) === options.layerOf("service")
  );
  if (unit !== undefined && clashes) {
    throw new UpstepError(
      "usage",
      "--service takes the place of --stop and --start. Give one or the other.",
    );
  }
  const overrules = options.layerOf("service") === "flag";
  return {
    ...!overrules && { stop, start },
    unit,
    user: options.flag("user"),
    timeoutMs: options.milliseconds("exec-timeout"),
    settleMs: options.milliseconds("settle"),
  };
}
