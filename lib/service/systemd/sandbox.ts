import { dirname } from "@std/path";
import { isWithin } from "../../base/paths.ts";
import { mountPointOf } from "../../fs/mounts.ts";
import type { Schedule } from "../scheduler.ts";
import { quote } from "./unit_text.ts";

interface Confinement extends Pick<Schedule, "runs" | "home" | "reads" | "writes" | "data"> {
  isRoot: boolean;
}

/** None of these hides anything that an installer or an application may need. */
const ALWAYS = [
  "NoNewPrivileges=yes",
  "ProtectKernelModules=yes",
  "ProtectKernelLogs=yes",
  "ProtectHostname=yes",
  "LockPersonality=yes",
  "PrivateMounts=yes",
];

/** An ordinary server runs under these. */
const FOR_SERVERS = [
  "ProtectKernelTunables=yes",
  "ProtectControlGroups=yes",
  "RestrictNamespaces=yes",
  "RestrictRealtime=yes",
  "RestrictAddressFamilies=AF_UNIX AF_INET AF_INET6 AF_NETLINK",
  "SystemCallArchitectures=native",
  "SystemCallFilter=@system-service @pkey",
  "SystemCallErrorNumber=EPERM",
];

/** The runtime needs writable code, and a replaced file keeps its set-id bits, so neither is barred. */
const FOR_UPSTEP_ALONE = [
  "ProtectHome=read-only",
  "ProtectClock=yes",
  "ProtectProc=invisible",
  "PrivateDevices=yes",
  "PrivateIPC=yes",
  "UMask=0077",
];

/** To replace any file, with its owner, mode and capabilities. */
const FILE_POWERS =
  "CAP_CHOWN CAP_DAC_OVERRIDE CAP_DAC_READ_SEARCH CAP_FOWNER CAP_FSETID CAP_SETFCAP";
/** To signal a server, and to start one that binds its port and then changes user. */
const SERVER_POWERS = "CAP_KILL CAP_SETUID CAP_SETGID CAP_NET_BIND_SERVICE CAP_AUDIT_WRITE";

/** As tight as can be. All that upstep runs inherits it, even in a scope of its own. */
export function sandbox(
  { runs, isRoot, home, reads, writes: others, data }: Confinement,
): string[] {
  const writes = [
    ...new Set([...others, ...data.filter((path) => !isWithin(home, path)).map(placeOfSnapshot)]),
  ];
  // A missing folder must not keep the unit from starting.
  const writable = [home, ...writes.map((folder) => `-${folder}`)];
  const common = [...ALWAYS, ...writable.map((path) => `ReadWritePaths=${quote(path)}`)];
  const powers = (...sets: string[]): string =>
    `CapabilityBoundingSet=${isRoot ? sets.join(" ") : ""}`;
  if (runs === "a release's programs") {
    // Any user but root loses nothing by these.
    const unprivileged = isRoot ? [] : ["ProtectKernelTunables=yes", powers()];
    return [...common, "ProtectSystem=yes", ...unprivileged];
  }
  if (runs === "the operator's commands") {
    return [...common, "ProtectSystem=full", ...FOR_SERVERS, powers(FILE_POWERS, SERVER_POWERS)];
  }
  const needsTmp = [home, ...reads, ...writes].some((path) =>
    isWithin("/tmp", path) || isWithin("/var/tmp", path)
  );
  return [
    ...common,
    "ProtectSystem=strict",
    ...FOR_SERVERS,
    ...FOR_UPSTEP_ALONE,
    ...needsTmp ? [] : ["PrivateTmp=yes"],
    powers(FILE_POWERS),
  ];
}

/** A snapshot lies beside its data. Naming the data itself would make a mount point of it. */
function placeOfSnapshot(data: string): string {
  const folder = dirname(data);
  return folder === "/" || mountPointOf(data) === data ? data : folder;
}
