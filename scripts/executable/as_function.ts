// Deno gives no way to supply a module's bytecode, only a script's. So each of the bundler's
// modules becomes a function. They use few forms, always laid out alike; any other is refused.

const IMPORT = /^import \{([^}]*)\} from "(?:\.\/)?([^"]+)";$/gm;
/** A module names every other that it reaches, in case it relies on an effect of one. None does. */
const BARE_IMPORT = /^import "\.\/chunk-\w+\.js";$/gm;
const DYNAMIC_IMPORT = /\bimport\("\.\/([^"]+)"\)/g;
const EXPORT = /^export \{([^}]*)\};$/m;
const DEFAULT_EXPORT = /^export default (.*);$/m;
const RENAMED = /([\w$]+) as ([\w$]+)/g;
const REQUIRE = /__deno_internal_createRequire\(import\.meta\.url\)/;
/** One such letter would make V8 hold a whole piece in two bytes a letter. */
const NOT_ASCII = /[\x80-\uffff]/g;
const LEFT_OVER = /^(import|export)\b.*|(?<![.\w])import[.(].*/m;

/** The module's text as a `Body` of `loader.ts`. Only the entry may `await` at its top level. */
export function asFunction(module: string, { isEntry = false } = {}): string {
  requireConstantExports(module);
  const body = module
    .replace(NOT_ASCII, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`)
    .replace(BARE_IMPORT, "")
    .replace(REQUIRE, "(name) => __host.import(name)")
    .replace(IMPORT, (_, names: string, from: string) => {
      return `const {${names.replace(RENAMED, "$1: $2")}} = __host.import("${from}");`;
    })
    .replace(DYNAMIC_IMPORT, 'Promise.try(() => __host.import("$1"))')
    .replaceAll("import.meta.url", "__host.url")
    .replace(EXPORT, (_, names: string) => `return {${names.replace(RENAMED, "$2: $1")}};`)
    .replace(DEFAULT_EXPORT, "return { default: $1 };");
  const leftOver = LEFT_OVER.exec(body.replace(/^\s*(\/?\*|\/\/).*/gm, ""))?.[0];
  if (leftOver) throw new Error(`The bundle has a form that an executable cannot use: ${leftOver}`);
  return `(${isEntry ? "async " : ""}function (__host) { "use strict"; ${body}\n})`;
}

/** The modules that must be loaded before this one. */
export function importsOf(module: string): string[] {
  return Array.from(module.matchAll(IMPORT), ([, , from]) => from)
    .filter((name) => !name.startsWith("node:"));
}

/** An importer gets each value once, so it would miss a later one. */
function requireConstantExports(module: string): void {
  const exported = new Set(EXPORT.exec(module)?.[1].replace(RENAMED, "$1").match(/[\w$]+/g));
  const assignments = module.matchAll(/^\s*([\w$]+)(?: [-+*|&?]*= |\+\+|--)/gm);
  const changed = assignments.map(([, name]) => name).find((name) => exported.has(name));
  if (changed) throw new Error(`An executable cannot export ${changed}, whose value changes.`);
}
