import type { Buffer } from "node:buffer";
import type { Script } from "node:vm";
import { readPiece } from "./piece_file.ts";

/** What a piece has in place of `import` and `import.meta`. */
interface Host {
  /** The executable's entry, from which a helper thread starts. */
  url: string;
  import(name: string): unknown;
}

/** It returns the piece's exports. */
type Body = (host: Host) => unknown;

/** Runs the program from its pieces, each once and when it is first imported. */
export class Loader implements Host {
  readonly scripts: Map<string, Script> = new Map();
  readonly #exports: Map<string, unknown> = new Map();

  constructor(private readonly folder: string, readonly url: string) {}

  import(name: string): unknown {
    if (name.startsWith("node:")) return process.getBuiltinModule(name);
    if (!this.#exports.has(name)) this.#exports.set(name, this.#compile(name)(this));
    return this.#exports.get(name);
  }

  /** V8 ignores bytecode that is not for its own version and flags, and reads the source. */
  #compile(name: string): Body {
    const { source, bytecode } = readPiece(this.folder, name);
    const cachedData = bytecode.length > 0 ? bytecode as Buffer : undefined;
    const { Script } = process.getBuiltinModule("node:vm");
    const script = new Script(source, { filename: name, cachedData });
    this.scripts.set(name, script);
    return script.runInThisContext();
  }
}
