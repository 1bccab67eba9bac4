// An application that changes its files all the time, and knows what it should find when it starts.
import { assertEquals } from "@std/assert";
import { dirname, join } from "@std/path";
import { listFolder, statOf } from "../../lib/fs/files.ts";

/** `conf` and `kept` are kept. `data` and `state.json` are shared, and `late` is once an update says so. */
const FOLDERS = ["kept", "data", "late"];
const FILES = ["conf", "state.json"];
const INNER = ["a", "b", "sub/c"];

export class LiveApplication {
  /** What it has written last, by name. */
  files = new Map();
  isRunning = false;
  #count = 0;

  /** `root` leads to its files, and `seed` decides what it does. */
  constructor(root, seed) {
    Object.assign(this, { root, seed });
  }

  /** One change to one file, as a program that knows nothing of upstep would make it. */
  act() {
    const folder = this.#any([...FOLDERS, ...FOLDERS, undefined]);
    const name = folder ? `${folder}/${this.#any(INNER)}` : this.#any(FILES);
    const deed = this.#any([
      "write",
      "write unseen",
      "save",
      ...folder ? ["rename", "delete"] : [],
    ]);
    const [path, old] = [join(this.root, name), this.files.get(name)];
    Deno.mkdirSync(dirname(path), { recursive: true });
    if (old !== undefined && (deed === "rename" || deed === "delete")) {
      this.files.delete(name);
      if (deed === "delete") return Deno.removeSync(path);
      this.files.set(`${folder}/renamed`, old);
      return Deno.renameSync(path, join(this.root, folder, "renamed"));
    }
    // Each has the same length, so that only the bytes tell two apart.
    const content = `written ${String(this.#count++).padStart(6, "0")}`;
    this.files.set(name, content);
    const before = deed === "write unseen" && old !== undefined ? Deno.statSync(path) : undefined;
    Deno.writeTextFileSync(deed === "save" ? `${path}.tmp` : path, content);
    if (deed === "save") Deno.renameSync(`${path}.tmp`, path);
    // As a write through a memory map may leave it.
    if (before) Deno.utimeSync(path, before.atime, before.mtime);
  }

  actSometimes() {
    if (this.isRunning && this.#any([true, false, false])) this.act();
  }

  stop() {
    for (let deeds = this.isRunning ? this.#any([0, 2, 5]) : 0; deeds > 0; deeds--) this.act();
    this.isRunning = false;
  }

  start() {
    assertEquals(this.read(), Object.fromEntries(this.files), "what the application finds");
    this.isRunning = true;
    this.act();
  }

  read() {
    const contents = (name) => {
      const path = join(this.root, name);
      if (!statOf(path)) return [];
      if (FILES.includes(name) || !Deno.statSync(path).isDirectory) {
        return [[name, Deno.readTextFileSync(path)]];
      }
      return listFolder(path).flatMap((child) => contents(`${name}/${child}`));
    };
    return Object.fromEntries([...FOLDERS, ...FILES].flatMap(contents));
  }

  #any(choices) {
    this.seed = Math.imul(this.seed, 1664525) + 1013904223 >>> 0;
    return choices[(this.seed >>> 16) % choices.length];
  }
}
