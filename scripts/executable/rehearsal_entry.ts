// Where a rehearsal starts. Each run adds what V8 has compiled to the pieces in `$PIECES`.
import { Loader } from "./loader.ts";
import { CORE, readPiece, writePiece } from "./piece_file.ts";

const folder = Deno.env.get("PIECES") ?? "";
const loader = new Loader(folder, import.meta.url);

addEventListener("unload", () => {
  for (const [name, script] of loader.scripts) {
    if (script.cachedDataRejected) throw new Error(`V8 refused its own bytecode for ${name}.`);
    // Loading bytecode takes time too, so the core gets only what a run with nothing to do needs.
    if (name === CORE && !Deno.env.has("IS_IDLE")) continue;
    writePiece(folder, name, { ...readPiece(folder, name), bytecode: script.createCachedData() });
  }
});
await loader.import("main.js");
