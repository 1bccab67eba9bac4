import { zstdDecompressSync } from "node:zlib";
import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { asFunction } from "../../scripts/executable/as_function.ts";
import { Loader } from "../../scripts/executable/loader.ts";
import { compressAllButCore, writePiece } from "../../scripts/executable/piece_file.ts";
import { piecesOf } from "../../scripts/executable/pieces.ts";
import { scenario } from "../support/sandbox.ts";

const MODULES = {
  "main.js": `import {
  count,
  next as step
} from "./chunk-A.js";
import "./chunk-B.js";
import { basename } from "node:path";
var { default: late } = await import("./late-C.js");
var missing = () => import("./missing-D.js");
var seen = [step(), late(), count.value, basename(import.meta.url), /[é😀]+/u.exec("a😀é")[0]];
export {
  missing,
  seen as result
};`,
  "chunk-A.js": `var count = { value: 0 };
function next2() {
  return ++count.value;
}
export {
  count,
  next2 as next
};`,
  "late-C.js": `import { next } from "./chunk-A.js";\nexport default next;`,
};
const RESULT = [1, 2, 2, "entry.js", "😀é"];

/** V8 looks at no bytecode for a text that this process has compiled, so each gets a new comment. */
function writeModules(folder, bytecodeOf = () => new Uint8Array()) {
  const modules = Object.entries(MODULES).map((
    [name, text],
  ) => [name, `// ${crypto.randomUUID()}\n${text}`]);
  for (const [name, source] of piecesOf(new Map(modules))) {
    writePiece(folder, name, { source, bytecode: bytecodeOf(name) });
  }
  return new Loader(folder, "file:///entry.js");
}

scenario("pieces import each other as their modules did, each once", async (box) => {
  const { result, missing } = await writeModules(box.root).import("main.js");
  assertEquals(result, RESULT);
  await assertRejects(missing, Deno.errors.NotFound);
});

scenario("what the entry imports is one piece, and any other may be compressed", async (box) => {
  const folder = box.write("pieces", {});
  const loader = writeModules(folder);
  const late = box.path("pieces/late-C.js.piece");
  const before = Deno.readFileSync(late);
  compressAllButCore(folder);
  assertEquals(new Uint8Array(zstdDecompressSync(Deno.readFileSync(late))), before);
  assertEquals((await loader.import("main.js")).result, RESULT);
  assertEquals([...loader.scripts.keys()], ["core", "late-C.js"]);
});

scenario("a piece's own bytecode is used, and any other is passed over", async (box) => {
  const rejections = ({ scripts }) => [...scripts.values()].map((one) => one.cachedDataRejected);
  const first = writeModules(box.root, () => new Uint8Array(64).fill(7));
  assertEquals((await first.import("main.js")).result, RESULT);
  assertEquals(rejections(first), [true, true]);

  const second = writeModules(box.root, (name) => first.scripts.get(name).createCachedData());
  assertEquals((await second.import("main.js")).result, RESULT);
  assertEquals(rejections(second), [false, false]);
});

Deno.test("a module that would mean something else as a function fails the build", () => {
  for (
    const [module, cause] of [
      ['import * as all from "./chunk-A.js";', "import * as all"],
      ['export * from "./chunk-A.js";', "export *"],
      ["var load = (name) => import(name);", "import(name)"],
      ["var folder = import.meta.dirname;", "import.meta.dirname"],
      ["var n = 0;\nfunction f() {\n  n += 1;\n}\nexport {\n  n as count\n};", "export n,"],
    ]
  ) assertThrows(() => asFunction(module), Error, cause);
});
