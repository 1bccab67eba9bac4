import { assertEquals } from "@std/assert";
import { join } from "@std/path";
import { toStoredName } from "../../lib/base/paths.ts";
import { listFolder } from "../../lib/fs/files.ts";
import { repair } from "../../lib/operations/repair.ts";
import { rollback } from "../../lib/operations/rollback.ts";
import { update } from "../../lib/operations/update.ts";
import { verify } from "../../lib/operations/verify.ts";
import { listSetAside } from "../../lib/record/set_aside_list.ts";
import { readState } from "../../lib/record/state_file.ts";
import { keptVersions } from "../../lib/record/versions.ts";
import { damagedNames, KEPT, migrations, repaired, updated } from "./machine.ts";
import { listing, parentsFirst, scan } from "./trees.ts";
import { isEdit, pick, SICK, World } from "./world.ts";

const RETAIN = 3;

/** What a new version starts with: its predecessor's own files, and what is kept. */
function inherited({ release, tree }) {
  const passed = new Map();
  for (const [name, entry] of parentsFirst(tree)) {
    const hasParent = !name.includes("/") || passed.has(name.slice(0, -2));
    if (hasParent && release.tree.get(name)?.kind === entry.kind) passed.set(name, entry);
  }
  return passed;
}

/**
 * The same site, and a folder under `--layout versions`, as docs/versions.md describes it. Where two
 * versions share a file, their trees hold one object, so an edit in place shows in both.
 */
export class VersionsWorld extends World {
  /** `{ release, tree, wasLeft }`, the current one first. */
  folders = [];

  async update({ sick, to, downloadFirst }) {
    const [current] = this.folders;
    const pinned = to === null ? undefined : pick(this.releases, to);
    const args = [this.site, "--layout", "versions", ...pinned ? ["--to", pinned.version] : []];
    if (downloadFirst) await update(this.session([...args, "--download-only"]));
    this.compare();
    const { status, error } = await update(this.session([...args, ...sick ? SICK : []]));
    const release = pinned ?? this.releases.at(-1);
    const isSkipped = !pinned && current && this.rejected.has(release);
    if (release === current?.release || isSkipped) {
      return assertEquals([status, error], ["current", undefined]);
    }

    assertEquals(status, sick ? "rolled-back" : "updated", error?.message);
    this.seen.add(`an update that is ${status}`);
    this.ran.push(...migrations(this.releases, current?.release, release));
    if (sick) return current && this.rejected.add(release);
    const before = current ? inherited(current) : new Map();
    const { tree } = updated(before, current?.release.tree ?? new Map(), release.tree);
    for (const [name, entry] of tree) {
      const old = before.get(name);
      const isLinked = entry.kind === "file" && name !== KEPT && old?.content === entry.content &&
        old.mode === entry.mode;
      tree.set(name, isLinked ? old : { ...entry });
    }
    const staying = this.folders.filter((folder) => folder.release !== release).slice(
      0,
      RETAIN - 1,
    );
    for (const dropped of this.folders.filter((folder) => !staying.includes(folder))) {
      this.#setAside(
        [...dropped.tree].filter(([name, { content }]) => tree.get(name)?.content !== content).map((
          [, entry],
        ) => entry),
      );
    }
    this.folders = [{ release, tree }, ...staying];
    this.rejected.delete(release);
  }

  async rollback({ to }) {
    const [current, before] = this.folders;
    if (!current) return;
    const target = to === null ? before?.wasLeft ? undefined : before : pick(this.folders, to);
    const { status } = await rollback(
      this.session(to === null ? [] : ["--to", target.release.version]),
    );
    assertEquals(status, !target ? "failed" : target === current ? "current" : "rolled-back");
    if (status !== "rolled-back") return;
    this.seen.add(target.wasLeft ? "a way forward" : "a rollback");
    const passed = target.wasLeft ? [] : this.folders.slice(0, this.folders.indexOf(target));
    for (const folder of passed) {
      this.rejected.add(Object.assign(folder, { wasLeft: true }).release);
    }
    this.rejected.delete(Object.assign(target, { wasLeft: false }).release);
    this.folders = [
      target,
      ...this.folders.filter((folder) => folder !== target && !passed.includes(folder)),
      ...passed,
    ];
    const [mine, theirs] = [current, target].map(({ tree }) => tree.get(KEPT));
    if (mine.content !== theirs.content) this.#setAside([theirs]);
    target.tree.set(KEPT, { ...theirs, content: mine.content });
  }

  async repair() {
    const [current] = this.folders;
    if (!current) return;
    assertEquals((await repair(this.session())).error, undefined);
    const { tree, displaced } = repaired(current.tree, current.release.tree);
    for (const [name, entry] of tree) {
      if (entry !== current.tree.get(name)) tree.set(name, { ...entry });
    }
    current.tree = tree;
    this.#setAside(displaced);
  }

  edit(fields) {
    const [current] = this.folders;
    const name = current && this.nameToEdit(fields, current.tree);
    if (!current || name === KEPT && fields.deed !== "write") return;
    const [live, tree] = [
      current.tree.get(name),
      this.edited(join(this.home, "current"), current.tree, fields),
    ];
    const isInPlace = live?.kind === "file" && tree.get(name)?.kind === "file";
    current.tree = isInPlace ? tree.set(name, Object.assign(live, tree.get(name))) : tree;
  }

  compare() {
    const session = this.session();
    const kept = keptVersions(readState(session.workspace));
    const [current] = this.folders;
    const setAside = listSetAside(session.workspace).filter((path) => Deno.lstatSync(path).isFile)
      .map((path) => Deno.readTextFileSync(path));
    assertEquals({
      versions: kept.map((
        { installed, folder },
      ) => [installed.version, listing(scan(join(this.home, "versions", folder)))]),
      folders: listFolder(join(this.home, "versions")),
      link: current && Deno.readLinkSync(join(this.home, "current")),
      damaged: current &&
        verify(session).damaged.map((path) => toStoredName(join(this.home, "current"), path)),
      setAside: [...new Set(setAside)].filter((content) => isEdit({ content })).sort(),
      ran: this.ranOnDisk(),
    }, {
      versions: this.folders.map(({ release, tree }) => [release.version, listing(tree)]),
      folders: kept.map(({ folder }) => folder).sort(),
      link: current && `versions/${kept[0].folder}`,
      damaged: current && damagedNames(current.tree, current.release.tree),
      setAside: [...this.setAside].sort(),
      ran: this.ran.map(({ version }) => `${version}\n`).join(""),
    });
  }

  get migration() {
    return `echo $UPSTEP_RELEASE >> ${this.home}.ran`;
  }

  #setAside(entries) {
    for (const { content } of entries.filter(({ kind }) => kind === "file").filter(isEdit)) {
      this.setAside.add(content);
      this.seen.add("a file set aside");
    }
  }
}
