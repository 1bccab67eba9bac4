// Fails if an import under lib/ points up a layer, or if any imports form a cycle.
import { dirname, join, relative } from "@std/path";
import { walkFolder } from "../lib/fs/files.ts";
import { ROOT } from "./shell.ts";

/** A folder may import from itself and from those before it. */
const LAYERS = [
  "base",
  "plan",
  "workers",
  "fs",
  "host",
  "process",
  "trust",
  "archive",
  "delta",
  "formats",
  "transfer",
  "site",
  "record",
  "service",
  "data",
  "stage",
  "sources",
  "transaction",
  "layout",
  "operations",
  "notify",
  "publish",
  "remote",
  "cli",
];

/** `imports` holds each file's imports, all named relative to lib/. */
export function layerViolations(imports: Map<string, string[]>): string[] {
  const layerOf = (file: string): number => LAYERS.indexOf(file.split("/")[0]);
  const violations: string[] = [];
  const finished = new Set<string>();
  const visit = (file: string, trail: string[]): void => {
    if (trail.includes(file)) {
      violations.push(`cycle: ${[...trail.slice(trail.indexOf(file)), file].join(" -> ")}`);
    }
    if (trail.includes(file) || finished.has(file)) return;
    if (layerOf(file) < 0) violations.push(`${file} is in no layer`);
    for (const imported of imports.get(file) ?? []) {
      if (layerOf(imported) > layerOf(file)) {
        violations.push(`${file} imports ${imported}, from a higher layer`);
      }
      visit(imported, [...trail, file]);
    }
    finished.add(file);
  };
  for (const file of imports.keys()) visit(file, []);
  return violations;
}

function importsUnder(lib: string): Map<string, string[]> {
  const sources = [...walkFolder(lib)].filter(({ name }) =>
    name.endsWith(".ts") && !name.endsWith(".d.ts")
  );
  return new Map(sources.map(({ name, path }) => {
    const specifiers = Deno.readTextFileSync(path).matchAll(
      /(?:from |import\(\s*)"(\.[^"]*\.ts)"/g,
    );
    return [
      name,
      [...specifiers].map(([, specifier]) =>
        relative(lib, join(dirname(path), specifier)).replaceAll("\\", "/")
      ),
    ];
  }));
}

if (import.meta.main) {
  const violations = layerViolations(importsUnder(join(ROOT, "lib")));
  for (const violation of violations) console.error(violation);
  Deno.exit(violations.length > 0 ? 1 : 0);
}
