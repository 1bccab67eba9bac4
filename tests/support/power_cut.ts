import { createHash } from "node:crypto";
import { basename, dirname, join } from "@std/path";
import { concat } from "../../lib/base/bytes.ts";
import { listFolder, statOf } from "../../lib/fs/files.ts";
import { unflushedDisk } from "./machine.ts";
import { THOROUGH } from "./sandbox.ts";

/** What becomes of unflushed changes: all lost, all kept, and seeded mixtures. */
function fates(point) {
  const mixture = (seed) => () => (seed = Math.imul(seed, 1664525) + 1013904223 >>> 0) >>> 31 === 1;
  const seeds = Array.from(
    { length: THOROUGH ? 10 : 1 },
    (_, index) => mixture(point * 7919 + index * 104729),
  );
  return [() => false, () => true, ...seeds];
}

/**
 * Logs what a run does to a folder, by inode, so that the disk after a power cut can be rebuilt.
 * A change is sure to survive only once every file or folder that it changed has been flushed.
 */
export class PowerCutModel {
  log = [];
  #nodes = [];
  #byInode = new Map();

  constructor(root) {
    this.#scan(root);
    const node = (path) => this.#byInode.get(statOf(path)?.inode);
    const slot = (path) => [node(dirname(path)), basename(path)];
    const name = (id, set, unset) =>
      this.log.push({
        id,
        set,
        unset,
        needs: [set?.[0], unset?.[0]].filter((folder) => folder !== undefined),
      });
    const attributes = (path) =>
      this.log.push({ id: node(path), attributes: statOf(path), needs: [node(path)] });
    const added = (path) => name(this.#add(path), slot(path));
    const after = (operation, note) => (...args) => {
      unflushedDisk[operation](...args);
      note(...args);
    };
    this.disk = {
      create: (path, mode) => {
        const writer = unflushedDisk.create(path, mode);
        added(path);
        const id = node(path);
        const write = (bytes) => {
          writer.write(bytes);
          this.log.push({ id, bytes: bytes.slice(), needs: [id] });
        };
        return { write, [Symbol.dispose]: () => writer[Symbol.dispose]() };
      },
      copyContent: after("copyContent", (_, path) => {
        this.log.push({ id: node(path), content: Deno.readFileSync(path), needs: [node(path)] });
      }),
      cloneContent: () => false,
      copyTimes: unflushedDisk.copyTimes,
      setExtended: unflushedDisk.setExtended,
      mkdir: after("mkdir", added),
      symlink: after("symlink", (_, path) => added(path)),
      link: after("link", (_, path) => name(node(path), slot(path))),
      rename: after("rename", (from, to) => name(node(to), slot(to), slot(from))),
      remove: (path) => {
        if (statOf(path)) name(node(path), undefined, slot(path));
        unflushedDisk.remove(path);
      },
      chmod: after("chmod", attributes),
      chown: after("chown", attributes),
      flush: (paths) => this.log.push({ flushes: paths.map(node), paths }),
    };
  }

  /** Each state that a cut after some operation of `log` could leave, once, from the last cut back. */
  *remains(log = this.log, { firstPoint = 0, stride = 1 } = {}) {
    const seen = new Set();
    for (let point = log.length; point >= firstPoint; point -= stride) {
      for (const [index, survives] of fates(point).entries()) {
        const nodes = this.#after(log.slice(0, point), survives);
        const state = fingerprint(nodes, 0);
        if (seen.has(state)) continue;
        seen.add(state);
        yield {
          isFinished: point === log.length,
          label: `power cut after operation ${point}, fate ${index}`,
          writeTo: (folder) => writeNode(nodes, nodes[0], folder),
        };
      }
    }
  }

  /** `survives` decides for each unflushed change. */
  #after(log, survives) {
    const nodes = structuredClone(this.#nodes);
    const kept = survivors(log, survives);
    for (const change of log.filter(({ flushes }) => !flushes)) {
      const { id, set, unset, bytes, content, attributes } = change;
      // A lost write can leave the file its new length, full of zeros.
      if (bytes) {
        nodes[id].data.push(
          kept.has(change) ? bytes : new Uint8Array(survives() ? bytes.length : 0),
        );
      }
      if (!kept.has(change)) continue;
      if (content) nodes[id].data = [content];
      if (attributes) nodes[id].stat = attributes;
      if (unset) nodes[unset[0]].entries.delete(unset[1]);
      if (set) nodes[set[0]].entries.set(set[1], id);
    }
    return nodes;
  }

  #add(path) {
    const stat = statOf(path);
    const target = stat.kind === "link" ? Deno.readLinkSync(path) : undefined;
    this.#byInode.set(stat.inode, this.#nodes.length);
    return this.#nodes.push({ stat, target, data: [], entries: new Map() }) - 1;
  }

  #scan(path) {
    const id = this.#byInode.get(statOf(path).inode) ?? this.#add(path);
    const node = this.#nodes[id];
    if (node.stat.kind === "file") node.data = [Deno.readFileSync(path)];
    if (node.stat.kind === "folder") {
      for (const name of listFolder(path)) node.entries.set(name, this.#scan(join(path, name)));
    }
    return id;
  }
}

/** A change to a name cannot outlive an earlier one to the same name, nor a removed folder its emptying. */
function survivors(log, survives) {
  const [flushed, required, kept] = [new Set(), new Set(), new Set()];
  for (const change of log.toReversed()) {
    const { id, flushes, needs, set, unset, attributes, content } = change;
    if (flushes) {
      flushes.forEach((node) => flushed.add(node));
      continue;
    }
    const keys = attributes || content
      ? [`${content ? "content" : "attributes"} ${id}`]
      : [set, unset].filter(Boolean).map(String);
    const isRequired = keys.some((key) => required.has(key)) ||
      required.has(`inside ${unset?.[0]}`);
    if (!isRequired && !needs.every((node) => flushed.has(node)) && !survives()) continue;
    kept.add(change);
    for (const key of [...keys, ...unset && !set ? [`inside ${id}`] : []]) required.add(key);
  }
  return kept;
}

/** Covers all that `writeNode` writes. The id stands for the kind, a link's target and hard links. */
function fingerprint(nodes, id) {
  const { stat: { mode, uid, gid }, data, entries } = nodes[id];
  const inside = [...entries].map(([name, entry]) => [name, fingerprint(nodes, entry)]).sort();
  return createHash("sha256").update(JSON.stringify([id, mode, uid, gid, inside]))
    .update(concat(data)).digest("hex");
}

function writeNode(nodes, node, path) {
  const { stat: { kind, mode, uid, gid }, target, data, entries } = node;
  if (kind === "link") return Deno.symlinkSync(target, path);
  if (node.path) return Deno.linkSync(node.path, path);
  if (kind === "folder") Deno.mkdirSync(path);
  else Deno.writeFileSync(node.path = path, concat(data));
  for (const [name, id] of entries) writeNode(nodes, nodes[id], join(path, name));
  if (uid !== Deno.uid()) Deno.chownSync(path, uid, gid);
  Deno.chmodSync(path, mode);
}
