import type { Buffer } from "node:buffer";
import type { Script } from "node:vm";
import { CORE, readPiece } from "./piece_file.ts";

/** What a module has in place of `import` and `import.meta`. */
interface Host {
  /** The executable's entry, from which a helper thread starts. */
  url: string;
  import(name: string): unknown;
}

/** It returns the module's exports. */
type Body = (host: Host) => unknown;

/** Runs the modules in the program's pieces, each once and when it is first imported. */
export class Loader implements Host {
  readonly scripts: Map<string, Script> = new Map();
  readonly #exports: Map<string, unknown> = new Map();
  readonly #core: Record<string, Body | undefined>;

  constructor(private readonly folder: string, readonly url: string) {
    this.#core = this.#compile(CORE);
  }

  import(name: string): unknown {
    if (name.startsWith("node:")) return process.getBuiltinModule(name);
    if (!this.#exports.has(name)) {
      const body = this.#core[name] ?? this.#compile(name)[name];
      this.#exports.set(name, body(this));
    }
    return this.#exports.get(name);
  }

  /** V8 ignores bytecode that is not for its own version and flags, and reads the source. */
  #compile(name: string): Record<string, Body> {
    const { source, bytecode } = readPiece(this.folder, name);
    const cachedData = bytecode.length > 0 ? bytecode as Buffer : undefined;
    const { Script } = process.getBuiltinModule("node:vm");
    const script = new Script(source, { filename: name, cachedData });
    this.scripts.set(name, script);
    return script.runInThisContext();
  }
}
