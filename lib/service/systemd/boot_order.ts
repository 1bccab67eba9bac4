import { unlessMissing } from "../../fs/files.ts";
import { mountPointOf } from "../../fs/mounts.ts";
import type { Schedule, SchedulerContext } from "../scheduler.ts";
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
  /** What a `--restore` command may need. */
  after: string[];
}

export async function bootOrder(schedule: Schedule, context: SchedulerContext): Promise<BootOrder> {
  const { service, home, command: [program], runAs, data, restoresBackup } = schedule;
  const awaitsUsers = runAs !== undefined && !isLocalUser(runAs);
  const mounts = await Promise.all(
    [home, program, ...data].map((path) => isMountedEarly(path, context)),
  );
  const heldBack = service === undefined ? [] : await runnersOf(fullUnitName(service), context);
  return {
    heldBack,
    isEarly: !awaitsUsers && !restoresBackup && mounts.every(Boolean),
    awaitsUsers,
    after: restoresBackup ? await servicesBefore(heldBack, schedule, context) : [],
  };
}

/** The application's database is among the units that it starts after. */
async function servicesBefore(
  units: string[],
  { name }: Schedule,
  { scope, folder }: SchedulerContext,
): Promise<string[]> {
  const lists = await Promise.all(
    (folder ? [] : units).map((unit) => propertiesOf(unit, ["After"], scope)),
  );
  const earlier = lists.flatMap(({ After = "" }) => After.split(" "))
    .filter((unit) =>
      /\.(service|target)$/.test(unit) && !units.includes(unit) &&
      unit !== `${name}-recover.service`
    );
  return [...new Set(["basic.target", ...earlier])].sort();
}

/**
 * The units whose processes read the files. A socket comes before `basic.target`, which a late mount
 * may come after, so recovery precedes the service behind it instead.
 */
async function runnersOf(unit: string, { scope, folder }: SchedulerContext): Promise<string[]> {
  const { Triggers, ConsistsOf = "" } = folder
    ? {}
    : await propertiesOf(unit, ["Triggers", "ConsistsOf"], scope);
  const runners = (Triggers ?? unit.replace(/\.(socket|timer|path)$/, ".service")) || unit;
  return [...new Set(`${runners} ${ConsistsOf}`.split(" ").filter(Boolean))]
    .filter((other) => other === runners || other.endsWith(".service"));
}

/** A network mount, or one marked `nofail`, may need ordinary services first. */
async function isMountedEarly(path: string, { folder }: SchedulerContext): Promise<boolean> {
  const mountPoint = mountPointOf(path);
  if (mountPoint === "/") return true;
  const { Before = "", FragmentPath } = folder
    ? {}
    : await propertiesOf(mountPoint, ["Before", "FragmentPath"], "system");
  return Boolean(FragmentPath) && Before.split(" ").includes("local-fs.target");
}

function isLocalUser(name: string): boolean {
  const accounts = unlessMissing(() => Deno.readTextFileSync("/etc/passwd")) ?? "";
  return /^\d+$/.test(name) || accounts.split("\n").some((line) => line.startsWith(`${name}:`));
}
