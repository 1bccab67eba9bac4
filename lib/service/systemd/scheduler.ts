import { join } from "@std/path";
import { UpstepError } from "../../base/errors.ts";
import { mayWriteIn } from "../../fs/accounts.ts";
import { exists, nearestExisting } from "../../fs/files.ts";
import { configFolder } from "../../host/known_folders.ts";
import type { Schedule, ScheduleChange, Scheduler, SchedulerContext } from "../scheduler.ts";
import { bootOrder } from "./boot_order.ts";
import { storedCredential } from "./credentials.ts";
import { InstalledUnits } from "./installed_units.ts";
import { fullUnitName } from "./unit_text.ts";
import { unitFiles, type UnitPlan } from "./units.ts";

const SYSTEM_UNITS = "/etc/systemd/system";

export class SystemdScheduler implements Scheduler {
  constructor(private readonly context: SchedulerContext) {}

  async print(schedule: Schedule): Promise<Map<string, string>> {
    return unitFiles(await this.#plan(schedule));
  }

  async install(schedule: Schedule): Promise<ScheduleChange> {
    const [{ folder, reporter }, { name, home }] = [this.context, schedule];
    const [units, plan] = [this.#units(), await this.#plan(schedule)];
    units.requireOwn(name);
    this.#warnOf(plan);
    const earlier = units.namesFor(home);
    for (const other of earlier.filter((other) => other !== name)) {
      reporter.info(`Replacing ${other}.timer, which updates the same folder`);
    }
    const names = [...new Set([...earlier, ...units.has(name) ? [name] : []])];
    return {
      files: await units.install(unitFiles(plan), names),
      summary: `${folder ? "Wrote" : "Installed and started"} ${name}.timer in ${units.folder}.`,
    };
  }

  async remove({ name, home }: { name: string; home?: string }): Promise<ScheduleChange> {
    const units = this.#units();
    const found = home === undefined ? [] : units.namesFor(home);
    const names = found.length > 0 ? found : [name];
    for (const name of names) units.requireOwn(name);
    const files = await units.remove(names);
    const summary = files.length === 0
      ? `There is no ${name}.timer in ${units.folder}.`
      : `Removed ${names.map((name) => `${name}.timer`).join(", ")}.`;
    return { files, summary };
  }

  async #plan(schedule: Schedule): Promise<UnitPlan> {
    const { name, service, recoversAtBoot, credentials } = schedule;
    if (service !== undefined && fullUnitName(service) === `${name}.service`) {
      const cause = `${name} is the application's own unit`;
      throw new UpstepError("usage", `${cause}. Choose another --name.`);
    }
    const boot = recoversAtBoot ? await bootOrder(schedule, this.context) : undefined;
    const { scope } = this.context;
    const stored = [...new Set(credentials)].map((id) => storedCredential(id, scope));
    return { ...schedule, isUser: scope === "user", boot, stored };
  }

  #warnOf({ stored, boot }: UnitPlan): void {
    const { folder, reporter } = this.context;
    for (const { path } of folder ? [] : stored) {
      if (!exists(path)) {
        reporter.warn(`${path} does not exist, and each run needs that credential.`);
      }
    }
    if (boot && !boot.isEarly && boot.heldBack.length === 0) {
      reporter.warn(
        "Recovery at boot must wait for a late mount, a user or a database, so it may come after the application. Name the application's unit with --service.",
      );
    }
  }

  #units(): InstalledUnits {
    const { scope, folder, disk } = this.context;
    if (folder) return new InstalledUnits(disk, folder, undefined);
    if (scope === "user") {
      return new InstalledUnits(disk, join(configFolder(), "systemd", "user"), scope);
    }
    if (mayWriteIn(nearestExisting(SYSTEM_UNITS))) {
      return new InstalledUnits(disk, SYSTEM_UNITS, scope);
    }
    const cause = `This user may not write in ${SYSTEM_UNITS}`;
    throw new UpstepError("failed", `${cause}. Run as root, or pass --user.`);
  }
}
