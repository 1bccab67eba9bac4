import type { MaintenanceWindow } from "../base/maintenance_windows.ts";
import type { Reporter } from "../base/reporter.ts";
import type { Disk } from "../fs/disk.ts";

/** The system's means to run `update` regularly, and `recover` at boot. */
export interface Scheduler {
  /** The text of each file that `install` would write, by its name. */
  print(schedule: Schedule): Promise<Map<string, string>>;
  /** Replaces every schedule that the folder has. It never touches what upstep did not write. */
  install(schedule: Schedule): Promise<ScheduleChange>;
  /** Removes the schedule of this name, or else, given `home`, all of that folder's. */
  remove(which: { name: string; home?: string }): Promise<ScheduleChange>;
}

/** Whose services and schedules: the machine's, or this user's. */
export type ManagerScope = "system" | "user";

export interface SchedulerContext {
  scope: ManagerScope;
  /** The files go here, and the running system is neither asked nor changed. */
  folder?: string;
  disk: Disk;
  reporter: Reporter;
}

export interface ScheduleChange {
  /** Those written or deleted. */
  files: string[];
  summary: string;
}

export interface Schedule {
  name: string;
  home: string;
  /** The words that start upstep. */
  command: string[];
  /** For `update`, beside those in `upstep.json`. */
  flags: string[];
  everySeconds: number;
  windows: MaintenanceWindow[];
  runAs?: string;
  /** The application's own service. */
  service?: string;
  credentials: string[];
  recoversAtBoot: boolean;
  /** What upstep may run, which a sandbox must leave room for. */
  runs: "nothing" | "the operator's commands" | "a release's programs";
  /** It may start a program that is meant to go on running. */
  startsPrograms: boolean;
  /** Files and folders outside `home` that it reads. */
  reads: string[];
  /** Folders outside `home` that it writes in. */
  writes: string[];
  /** The application's data, which recovery may have to restore. */
  data: string[];
  /** Recovery may run a command that needs the application's database server. */
  restoresBackup: boolean;
  /** The portable file, which unpacks itself. */
  needsCache: boolean;
}
