import { assert, assertEquals } from "@std/assert";
import { join } from "@std/path";
import { listFolder, realPathOf, statOf, walkFolder } from "../../lib/fs/files.ts";
import { recover } from "../../lib/operations/recover.ts";
import { rollback } from "../../lib/operations/rollback.ts";
import { update } from "../../lib/operations/update.ts";
import { readState } from "../../lib/record/state_file.ts";
import { keptVersions } from "../../lib/record/versions.ts";
import { asReported, faultyDisk } from "../support/faulty_disk.ts";
import { archive, sumsOf } from "../support/forge.ts";
import { sessionAt } from "../support/machine.ts";
import { SITES } from "../support/sites.ts";
import { writeTree } from "../support/trees.ts";
import { LiveApplication } from "./live_application.ts";
import { SICK } from "./world.ts";

const DEFAULTS = { "conf": "default", "state.json": "default" };
const SEED = { "data/a": "seed" };

/**
 * A folder whose application runs through every update and rollback: between any two of upstep's
 * operations on the disk, and while it stops. Each start checks what it finds.
 */
export class LiveWorld {
  #version = 0;
  #sharesLate = false;
  /** What a version wrote that was then taken back. */
  #displaced = new Set();

  constructor(root, seen) {
    Object.assign(this, { seen, site: join(root, "site"), home: join(root, "app") });
  }

  async install({ layout, source, seed }) {
    Object.assign(this, { inVersions: layout === "versions", source });
    this.#publish();
    const session = sessionAt(this.home, [this.site, "--layout", layout, ...this.#flags()]);
    assertEquals((await update(session)).error, undefined);
    this.root = this.inVersions ? join(this.home, "current") : this.home;
    this.application = new LiveApplication(this.root, seed);
    this.application.files = new Map(Object.entries({ ...DEFAULTS, ...SEED }));
    this.application.start();
  }

  async update({ fate, precheck, sharesLate, crashAt }) {
    this.#publish();
    this.#sharesLate ||= sharesLate;
    // It does to the copies what opening a database does.
    const check = `rm -f kept/a; echo x >> conf; mkdir -p kept; echo x > kept/shm; ${
      fate !== "refused"
    }`;
    const checks = this.inVersions && (precheck || fate === "refused");
    const args = [
      this.site,
      ...checks ? ["--precheck", check] : [],
      ...fate === "sick" ? SICK : [],
    ];
    const error = await this.#run(update, args, crashAt);
    if (crashAt !== null) return;
    const code = fate === "sick"
      ? "unhealthy"
      : checks && fate === "refused"
      ? "program-failed"
      : undefined;
    assertEquals(error?.code, code, error?.message);
    this.seen.add(`an update that is ${code ?? "done"}`);
  }

  async rollback({ crashAt }) {
    const error = await this.#run(rollback, [], crashAt);
    if (!error) this.seen.add("a rollback");
    else if (crashAt === null) assert(/no previous version/.test(error.message), error.message);
  }

  compare() {
    const { application, home } = this;
    assert(application.isRunning);
    assertEquals(application.read(), Object.fromEntries(application.files));
    const onDisk = [...walkFolder(home, (name) => name === ".upstep/transactions")]
      .filter(({ stat }) => stat.kind === "file").map(({ path }) => Deno.readTextFileSync(path));
    assertEquals([...this.#displaced.difference(new Set(onDisk))], [], "bytes that are lost");
    const recorded = keptVersions(readState(sessionAt(home).workspace)).map(({ folder }) => folder);
    assertEquals(listFolder(join(home, "versions")), recorded.sort());
  }

  /** From `crashAt` on nothing reaches the disk, and the next run recovers. */
  async #run(operation, args, crashAt) {
    const { application } = this;
    const origin = realPathOf(this.root);
    /** The files that stay behind in a version, as each one had them when it stopped. */
    const left = new Map();
    let firstLost = crashAt?.message === "" ? crashAt.operations : Infinity;
    const onStop = () => {
      application.stop();
      const folder = realPathOf(this.root);
      const isOwn = (name) => realPathOf(join(folder, name)).startsWith(`${folder}/`);
      const all = new Map(application.files);
      if (!left.has(folder)) left.set(folder, { all, isOwn: memory(isOwn) });
    };
    const onStart = () => {
      if (application.isRunning) return;
      const [failed] = [...left].filter(([folder]) => folder !== origin);
      if (failed && realPathOf(this.root) === origin) this.#takeBack(left.get(origin), failed[1]);
      application.start();
    };
    const watched = (fails) => {
      const disk = faultyDisk((number) => (application.actSometimes(), fails(number)));
      const session = sessionAt(this.home, [
        ...args,
        ...this.#flags(),
        "--stop",
        "true",
        "--start",
        "true",
      ], disk);
      // An error here would be taken for a failed start, so it is thrown once the run is over.
      session.reporter.info = (message) => {
        if (message === crashAt?.message) {
          firstLost = Math.min(firstLost, disk.count + crashAt.operations);
        }
        try {
          if (message === "Stopping the application") onStop();
          if (message === "Starting the application" && !fails(disk.count)) onStart();
        } catch (error) {
          this.complaint ??= error;
        }
      };
      return session;
    };
    const { error } = await asReported(
      operation(watched((number) => number >= firstLost)),
    );
    if (crashAt !== null) {
      const { outcome } = await recover(watched(() => false));
      this.seen.add(`a recovery that is ${outcome}`);
      onStart();
    }
    if (this.complaint) throw this.complaint;
    return error;
  }

  /** A version's own files go back with it, and shared ones stay as they are. */
  #takeBack(old, failed) {
    const { files } = this.application;
    const inherited = new Set(old.all.values());
    for (const name of new Set([...old.all.keys(), ...failed.all.keys()])) {
      if (!old.isOwn(name) && !failed.isOwn(name)) continue;
      if (files.has(name) && !inherited.has(files.get(name))) {
        this.#displaced.add(files.get(name));
      }
      files.delete(name);
      const path = join(this.root, name);
      // A shared file was written until the failed version put one of its own in the link's place.
      if (!old.isOwn(name) && statOf(path)) files.set(name, Deno.readTextFileSync(path));
      else if (old.all.has(name)) files.set(name, old.all.get(name));
    }
    this.seen.add("a version taken back");
  }

  #publish() {
    const version = ++this.#version;
    // In place a kept default would come back once it is deleted.
    const seed = this.inVersions || version === 1 ? SEED : {};
    const tree = { ...DEFAULTS, ...seed, "lib/same": "same", "version": String(version) };
    if (this.source === "zml") return writeTree(this.site, SITES.zml(tree));
    const files = { [`t_${version}.tgz`]: archive(tree) };
    writeTree(this.site, { ...files, SHA256SUMS: sumsOf(files) });
  }

  #flags() {
    const shared = this.inVersions
      ? ["data", "state.json", ...this.#sharesLate ? ["late"] : []]
      : [];
    const kept = ["conf", "kept", "late", "data", "*.json"].filter((name) =>
      !shared.includes(name)
    );
    return [
      ...shared.flatMap((name) => ["--share", name]),
      ...kept.flatMap((name) => ["--keep", name]),
    ];
  }
}

/** Asks now, for each of the application's top names, since the folder may be gone later. */
function memory(isOwn) {
  const own = ["conf", "state.json", "kept", "data", "late"].filter(isOwn);
  return (name) => own.includes(name.split("/")[0]);
}
