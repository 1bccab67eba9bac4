import { assert, assertEquals, assertMatch } from "@std/assert";
import { join } from "@std/path";
import { toStoredName } from "../../lib/base/paths.ts";
import { listFolder, unlessMissing } from "../../lib/fs/files.ts";
import { removeTree } from "../../lib/fs/writing.ts";
import { repair } from "../../lib/operations/repair.ts";
import { rollback } from "../../lib/operations/rollback.ts";
import { update } from "../../lib/operations/update.ts";
import { verify } from "../../lib/operations/verify.ts";
import { amendChannel } from "../../lib/publish/maintain.ts";
import { prune } from "../../lib/publish/prune.ts";
import { publish } from "../../lib/publish/publish.ts";
import { rotate } from "../../lib/publish/rotate.ts";
import { listSetAside } from "../../lib/record/set_aside_list.ts";
import { readState } from "../../lib/record/state_file.ts";
import { formatPublicKey } from "../../lib/trust/minisign.ts";
import { generateKey } from "../../lib/trust/secret_key.ts";
import { sessionAt, unflushedDisk } from "../support/machine.ts";
import { signedChannel } from "../support/sites.ts";
import {
  Conflict,
  damagedNames,
  Files,
  KEPT,
  migrations,
  onOffer,
  repaired,
  rolledBack,
  updated,
} from "./machine.ts";
import { inOpenedFolder, layOut, listing, scan } from "./trees.ts";

export const SICK = ["--health", "false", "--health-timeout", "1ms"];
export const isEdit = ({ content }) => content.startsWith("edit");
export const pick = (list, index) => list[index % list.length];

/** A real site and a real application folder, beside the model of each. A method is one step on both. */
export class World {
  releases = [];
  /** The last one is in use. Every machine is given only the first, and the spare. */
  keys = [generateKey()];
  spare = generateKey();
  #count = 0;

  /** `seen` collects what kinds of thing happened, so that a test can tell that it was not idle. */
  constructor(root, seen) {
    Object.assign(this, { root, seen, site: join(root, "site") });
    this.#newMachine(new Map());
  }

  async publish({ tree, kept, migrates, rollout, deltas }) {
    const version = String(this.releases.length + 1);
    tree = new Map([...tree, [KEPT, { kind: "file", content: kept, mode: 0o644 }]]);
    const { reporter, signal } = this.session();
    const build = layOut(this.#freshPath(), tree);
    const run = migrates ? [this.migration] : [];
    const publication = { ...this.#job(), build, version, platform: "any", run, rollout, deltas };
    await publish(publication, unflushedDisk, reporter, signal);
    this.releases.push({ version, tree, migrates, rollout });
  }

  /** A recall matters most of the release that the machine has. */
  async recall({ index }) {
    const own = this.releases.indexOf(this.installed);
    await this.amend({ index: own < 0 ? index : own, change: { withdrawn: true, recalled: true } });
  }

  async amend({ index, change }) {
    const release = pick(this.releases, index);
    const offered = onOffer(
      this.releases.map((other) => other === release ? { ...other, ...change } : other),
    );
    const amendment = {
      version: release.version,
      ...change,
      ...change.rollout === 100 && { rollout: undefined },
    };
    const refusal = await amendChannel(
      unflushedDisk,
      this.#job(),
      amendment,
      this.session().reporter,
      this.session().signal,
    ).then(
      () => undefined,
      (error) => error,
    );
    const isImpossible = offered.length === 0 || release.withdrawn && !change.withdrawn;
    if (refusal) {
      this.seen.add("a refused site command");
      return assert(isImpossible || offered.some(({ pruned }) => pruned), refusal.message);
    }
    assert(!isImpossible);
    Object.assign(release, change);
    await this.#assertServes();
  }

  async rotate({ bySpare }) {
    const { reporter, signal } = this.session();
    const job = { ...this.#job(), ...bySpare && { key: this.spare }, newKey: generateKey() };
    await rotate(unflushedDisk, job, reporter, signal);
    this.keys.push(job.newKey);
    await this.#assertServes();
  }

  /** The holder of a key that this machine has seen retired signs the channel, with no chain. */
  async forge({ index }) {
    if (this.keysSeen < 2) return;
    const path = join(this.site, "stable.json");
    const genuine = Deno.readTextFileSync(path);
    const signed = { ...JSON.parse(genuine).signed, serial: Date.now(), rotations: undefined };
    const key = pick(this.keys.slice(0, this.keysSeen - 1), index);
    Deno.writeTextFileSync(path, signedChannel(signed, key));
    const { error } = await update(this.session([this.site]));
    assertMatch(error.message, /has retired that key/);
    Deno.writeTextFileSync(path, genuine);
    this.seen.add("a retired key refused");
  }

  async prune({ retain }) {
    await prune(unflushedDisk, { site: this.site, retain, dryRun: false }, this.session().signal);
    const spared = [
      ...onOffer(this.releases),
      ...this.releases.filter(({ withdrawn }) => !withdrawn).slice(-retain),
    ];
    for (const release of this.releases) release.pruned ||= !spared.includes(release);
    await this.#assertServes();
  }

  async update({ sick, to }) {
    const pinned = to === null ? undefined : pick(this.releases, to);
    if (!pinned?.withdrawn) await this.#update(this.installed, sick, pinned);
  }

  /** Starts over in a folder where someone has unpacked a release by hand. */
  async adopt({ index, sick }) {
    const release = pick(this.releases, index);
    this.#newMachine(release.tree);
    this.adopted = release;
    await this.#update(release, sick, undefined, ["--from", release.version]);
    this.seen.add(release.pruned ? "adoption of a pruned release" : "adoption");
  }

  async rollback() {
    const { status } = await rollback(this.session());
    assertEquals(status, this.previous ? "rolled-back" : "failed");
    if (!this.previous) return;
    this.#take(rolledBack(this.disk, this.previous.before, this.previous.after));
    this.rejected.add(this.installed);
    [this.installed, this.previous] = [this.previous.release, undefined];
    this.seen.add("a rollback");
  }

  async repair() {
    if (!this.installed) return;
    const { error, status } = await repair(this.session());
    if (error?.code === "not-found" && this.installed.pruned) return;
    assertEquals(error, undefined);
    this.#take(repaired(this.disk, this.installed.tree));
    this.seen.add(`a repair that is ${status}`);
  }

  edit(fields) {
    this.disk = this.edited(this.home, this.disk, fields);
  }

  /** Half of the edits fall on something that exists. */
  nameToEdit({ name, index }, tree) {
    return index !== null && tree.size > 0 ? pick([...tree.keys()].sort(), index) : name;
  }

  /** Makes the edit in `folder`, whose model is `tree`, and returns the new model. */
  edited(folder, tree, { deed, mode, ...choice }) {
    const [files, name] = [new Files(tree), this.nameToEdit(choice, tree)];
    const [path, live] = [join(folder, name), tree.get(name)];
    if (name.includes("/") && tree.get(name.replace(/\/.$/, ""))?.kind !== "folder") return tree;
    if (deed === "chmod") {
      if (!live || live.kind === "link") return tree;
      files.setMode(name, live.kind === "folder" ? mode | 0o100 : mode);
      Deno.chmodSync(path, files.tree.get(name).mode);
    } else {
      const content = `edit ${this.#count++}`;
      const keepsFile = deed === "write" && live?.kind === "file";
      const entry = deed === "mkdir"
        ? { kind: "folder", mode: 0o755 }
        : { kind: "file", content, mode: keepsFile ? live.mode : 0o644 };
      if (deed === "delete") files.remove(name);
      else files.put(name, entry);
      inOpenedFolder(path, () => {
        if (!keepsFile) removeTree(unflushedDisk, path);
        if (deed === "mkdir") Deno.mkdirSync(path);
        if (deed === "write") Deno.writeTextFileSync(path, content);
        if (deed !== "delete") Deno.chmodSync(path, entry.mode);
      });
    }
    return files.tree;
  }

  /** As `rm -r *` does. */
  empty() {
    for (const name of listFolder(this.home)) {
      if (!name.startsWith(".")) removeTree(unflushedDisk, join(this.home, name));
    }
    this.disk = new Map();
  }

  /** Compares everything that can be seen from outside. */
  compare() {
    const session = this.session();
    const { installed, previous } = readState(session.workspace);
    assertEquals({
      files: listing(scan(this.home)),
      version: installed?.version,
      previous: previous && (previous.installed?.version ?? "none"),
      damaged: installed && verify(session).damaged.map((path) => toStoredName(this.home, path)),
      setAside: [
        ...new Set(listSetAside(session.workspace).map((path) => Deno.readTextFileSync(path))),
      ].sort(),
      ran: this.ranOnDisk(),
    }, {
      files: listing(this.disk),
      version: this.installed?.version,
      previous: this.previous && (this.previous.release?.version ?? "none"),
      damaged: this.installed && damagedNames(this.disk, this.installed.tree),
      setAside: [...this.setAside].sort(),
      ran: this.ran.map(({ version }) => `${version}\n`).join(""),
    });
  }

  get migration() {
    return 'echo $UPSTEP_RELEASE >> "$UPSTEP_APP_DIR.ran"';
  }

  ranOnDisk() {
    return unlessMissing(() => Deno.readTextFileSync(`${this.home}.ran`)) ?? "";
  }

  async #update(from, sick, pinned, flags = []) {
    const session = this.session([
      this.site,
      ...flags,
      ...sick ? SICK : [],
      ...pinned ? ["--to", pinned.version] : [],
    ]);
    const { status, error } = await update(session);
    if (this.keys.length - this.keysSeen > 1 && this.installed) {
      this.seen.add("two rotations at once");
    }
    this.keysSeen = this.keys.length;
    const told = (text) =>
      assert(session.warnings.some((warning) => warning.includes(text)), `no warning has ${text}`);
    if (from?.withdrawn) told(`${from.recalled ? "recalled" : "withdrawn"} by its publisher`);
    const to = this.#destination(from, pinned);
    if (!to) return assertEquals([status, error], ["current", undefined]);
    if (error?.code === "not-found" && to.pruned && !onOffer(this.releases).includes(to)) return;
    let files;
    try {
      files = updated(this.disk, from?.tree ?? new Map(), to.tree);
    } catch (conflict) {
      if (!(conflict instanceof Conflict)) throw conflict;
      this.seen.add("a conflict");
      return assertEquals(error?.code, "conflict");
    }
    const passed = migrations(this.releases, from, to);
    const due = passed.filter(({ withdrawn }) => !withdrawn);
    this.ran.push(...due);
    if (passed.some((release) => !this.ran.includes(release) && release !== this.adopted)) {
      told("withdrawn release's commands");
    }
    if (from !== to) {
      for (const { name } of files.displaced.filter(isEdit)) told(join(this.home, name));
    }

    const changes = String(listing(files.tree)) !== String(listing(this.disk));
    const canGoBack = from !== undefined ||
      [...this.disk].some(([name, { kind, content }]) =>
        files.tree.get(name)?.kind !== kind || files.tree.get(name).content !== content
      );
    const expected = sick && (changes || due.length > 0)
      ? "rolled-back"
      : from === to && !changes
      ? "current"
      : "updated";
    assertEquals(status, expected, error?.message);
    this.seen.add(`an update that is ${status}`);
    if (!pinned && this.releases.indexOf(to) < this.releases.indexOf(from)) {
      this.seen.add(`a recall that is ${status}`);
    }
    if (status === "rolled-back") {
      if (from !== to && canGoBack) this.rejected.add(to);
      return void (this.installed = from);
    }
    if (from !== to && (changes || !this.previous)) {
      this.previous = canGoBack
        ? { release: from, before: this.disk, after: files.tree }
        : undefined;
    }
    this.#take(files);
    this.rejected.delete(this.installed = to);
  }

  /** The release that an update installs, or undefined if it leaves the folder alone. */
  #destination(from, pinned) {
    const offered = onOffer(this.releases);
    const forAll = offered.find(({ rollout }) => rollout === 100);
    const isWhole = this.installed && this.disk.size > 0;
    const stay = isWhole ? undefined : from;
    if (pinned) return pinned === from ? stay : pinned;
    const newest = from ? forAll : forAll ?? offered.at(-1);
    const isAhead = this.releases.indexOf(newest) > this.releases.indexOf(from);
    const back = from?.recalled && this.releases.slice(0, this.releases.indexOf(from))
      .findLast(({ withdrawn, rollout }) => !withdrawn && rollout === 100);
    if (isAhead && !(this.rejected.has(newest) && (from || this.disk.size > 0))) return newest;
    return back && !(isWhole && this.rejected.has(back)) ? back : stay;
  }

  #take(files) {
    this.disk = files.tree;
    for (const { content } of files.displaced.filter(isEdit)) {
      this.setAside.add(content);
      this.seen.add("a file set aside");
    }
  }

  async #assertServes() {
    for (const { version, tree } of onOffer(this.releases)) {
      const home = this.#freshPath();
      const { error } = await update(
        sessionAt(home, [this.site, "--to", version, ...this.#keyFlags()]),
      );
      assertEquals([error, listing(scan(home))], [undefined, listing(tree)]);
    }
  }

  #newMachine(tree) {
    Object.assign(this, {
      home: layOut(this.#freshPath(), tree),
      disk: new Map(tree),
      installed: undefined,
      previous: undefined,
      rejected: new Set(),
      setAside: new Set(),
      ran: [],
      adopted: undefined,
      keysSeen: 0,
    });
  }

  #freshPath() {
    return join(this.root, String(this.#count++));
  }

  #job() {
    return { site: this.site, channel: "stable", key: this.keys.at(-1) };
  }

  #keyFlags() {
    return [this.keys[0], this.spare].flatMap((key) => ["--key", formatPublicKey(key)]);
  }

  session(args = []) {
    return sessionAt(this.home, [...args, "--keep", KEPT, ...this.#keyFlags()]);
  }
}
