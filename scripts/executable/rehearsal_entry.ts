// Where a rehearsal starts. Each run adds what V8 has compiled to the pieces in `$PIECES`.
import { Loader } from "./loader.ts";
import { readPiece, writePiece } from "./piece_file.ts";

const folder = Deno.env.get("PIECES") ?? "";
const loader = new Loader(folder, import.meta.url);

addEventListener("unload", () => {
  for (const [name, script] of loader.scripts) {
    if (script.cachedDataRejected) throw new Error(`V8 refused its own bytecode for ${name}.`);
    writePiece(folder, name, { ...readPiece(folder, name), bytecode: script.createCachedData() });
  }
});
await loader.import("main.js");
