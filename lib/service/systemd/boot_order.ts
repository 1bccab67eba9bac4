import { unlessMissing } from "../../fs/files.ts";
import { mountPointOf } from "../../fs/mounts.ts";
import type { Schedule } from "../scheduler.ts";
import { propertiesOf } from "./systemctl.ts";
import { fullUnitName } from "./unit_text.ts";

/** Where recovery stands in the boot. */
export interface BootOrder {
  /** They start only once it has succeeded. */
  heldBack: string[];
  /** It needs nothing that comes late, so it can precede every ordinary service. */
  isEarly: boolean;
  /** Its user is known only to a directory service. */
  awaitsUsers: boolean;
}

interface TargetManager {
  isUser: boolean;
  /** The units are for this machine's running systemd, which can be asked. */
  isLive: boolean;
}

export async function bootOrder(schedule: Schedule, manager: TargetManager): Promise<BootOrder> {
  const { service, home, command: [program], runAs } = schedule;
  const awaitsUsers = runAs !== undefined && !isLocalUser(runAs);
  const mounts = await Promise.all([home, program].map((path) => isMountedEarly(path, manager)));
  return {
    heldBack: service === undefined ? [] : await runnersOf(fullUnitName(service), manager),
    isEarly: !awaitsUsers && mounts.every(Boolean),
    awaitsUsers,
  };
}

/**
 * The units whose processes read the files. A socket comes before `basic.target`, which a late mount
 * may come after, so recovery precedes the service behind it instead.
 */
async function runnersOf(unit: string, { isUser, isLive }: TargetManager): Promise<string[]> {
  const { Triggers, ConsistsOf = "" } = isLive
    ? await propertiesOf(unit, ["Triggers", "ConsistsOf"], isUser)
    : {};
  const runners = (Triggers ?? unit.replace(/\.(socket|timer|path)$/, ".service")) || unit;
  return [...new Set(`${runners} ${ConsistsOf}`.split(" ").filter(Boolean))]
    .filter((other) => other === runners || other.endsWith(".service"));
}

/** A network mount, or one marked `nofail`, may need ordinary services first. */
async function isMountedEarly(path: string, { isLive }: TargetManager): Promise<boolean> {
  const mountPoint = mountPointOf(path);
  if (mountPoint === "/") return true;
  const { Before = "", FragmentPath } = isLive
    ? await propertiesOf(mountPoint, ["Before", "FragmentPath"])
    : {};
  return Boolean(FragmentPath) && Before.split(" ").includes("local-fs.target");
}

function isLocalUser(name: string): boolean {
  const accounts = unlessMissing(() => Deno.readTextFileSync("/etc/passwd")) ?? "";
  return /^\d+$/.test(name) || accounts.split("\n").some((line) => line.startsWith(`${name}:`));
}
