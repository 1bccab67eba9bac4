import { join } from "@std/path";
import { UpstepError } from "../../base/errors.ts";
import type { Disk } from "../../fs/disk.ts";
import { isFile, listFolder, statOf, unlessDenied } from "../../fs/files.ts";
import { ensureFolder, replaceFile } from "../../fs/writing.ts";
import type { ManagerScope } from "../scheduler.ts";
import { systemctl } from "./systemctl.ts";
import { isUpdateService, retryTimerName, unitNames } from "./units.ts";

/** Longer than a stopped run has to undo itself. */
const STOP_MS = 6 * 60_000;

/** A folder of unit files, and the manager that reads it, unless the files are only written. */
export class InstalledUnits {
  constructor(
    private readonly disk: Disk,
    readonly folder: string,
    private readonly manager: ManagerScope | undefined,
  ) {}

  /** The names of upstep's schedules that update this application folder. */
  namesFor(home: string): string[] {
    return listFolder(this.folder).filter((file) => file.endsWith(".service"))
      .filter((file) => isUpdateService(this.#textOf(file) ?? "", home))
      .map((file) => file.slice(0, -".service".length));
  }

  has(name: string): boolean {
    return this.#filesOf(name).length > 0;
  }

  /** Someone else's unit must never be overwritten or removed. */
  requireOwn(name: string): void {
    const { update } = unitNames(name);
    if (!statOf(join(this.folder, update)) || isUpdateService(this.#textOf(update) ?? "")) return;
    const cause = `${join(this.folder, update)} is not a unit of upstep's`;
    throw new UpstepError("usage", `${cause}. Choose another --name.`);
  }

  /** Puts these files in the place of all that the `earlier` schedules had. Returns their paths. */
  async install(files: Map<string, string>, earlier: string[]): Promise<string[]> {
    const { disk, folder } = this;
    const before = earlier.flatMap((name) => this.#filesOf(name));
    ensureFolder(disk, folder);
    await this.#disable(before);
    for (const [file, text] of files) replaceFile(disk, join(folder, file), text);
    await this.#delete(before.filter((file) => !files.has(file)), earlier);
    const enabled = [...files].filter(([, text]) => text.includes("\n[Install]\n"));
    await this.#require("enable", "--now", ...enabled.map(([file]) => file));
    return [...files.keys()].map((file) => join(folder, file));
  }

  /** Returns the paths that it has deleted. */
  async remove(names: string[]): Promise<string[]> {
    const files = names.flatMap((name) => this.#filesOf(name));
    if (files.length === 0) return [];
    await this.#disable(files);
    await this.#delete(files, names);
    return files.map((file) => join(this.folder, file));
  }

  /** The recovery is not stopped yet, since the application, which requires it, would stop with it. */
  async #disable(files: string[]): Promise<void> {
    const triggers = files.filter((file) => /\.(timer|socket)$/.test(file));
    const recoveries = files.filter((file) => file.endsWith("-recover.service"));
    if (triggers.length > 0) await this.#require("disable", "--now", ...triggers);
    if (recoveries.length > 0) await this.#require("disable", ...recoveries);
  }

  async #delete(files: string[], names: string[]): Promise<void> {
    const units = [...files.filter((file) => !file.includes("@")), ...names.map(retryTimerName)];
    // One that is not loaded makes systemctl complain, and needs nothing.
    if (units.length > 0) await this.#attempt("stop", ...units);
    for (const file of files) this.disk.remove(join(this.folder, file));
    await this.#require("daemon-reload");
    const failed = names.flatMap((name) => Object.values(unitNames(name))).filter((unit) =>
      !unit.includes("@")
    );
    if (failed.length > 0) await this.#attempt("reset-failed", ...failed);
  }

  #filesOf(name: string): string[] {
    return Object.values(unitNames(name)).filter((file) => statOf(join(this.folder, file)));
  }

  #textOf(file: string): string | undefined {
    const path = join(this.folder, file);
    return isFile(path) ? unlessDenied(() => Deno.readTextFileSync(path)) : undefined;
  }

  /** Returns systemctl's complaint, if it fails. */
  async #attempt(...args: string[]): Promise<string | undefined> {
    if (!this.manager) return undefined;
    const { succeeded, complaint } = await systemctl(args, this.manager, STOP_MS);
    return succeeded ? undefined : complaint;
  }

  async #require(...args: string[]): Promise<void> {
    const complaint = await this.#attempt(...args);
    if (complaint === undefined) return;
    throw new UpstepError(
      "failed",
      `systemctl ${
        args.join(" ")
      } failed: ${complaint}\nWithout systemd, use cron; --unit-dir only writes the files.`,
    );
  }
}
