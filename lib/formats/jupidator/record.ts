import type { Version } from "../../plan/catalog/select.ts";

const ESCAPES: Record<string, string> = { t: "\t", n: "\n", r: "\r", f: "\f" };

/** Reads `.last_successful_update`, a Java properties file. Undefined if it names no release. */
export function parseRecord(text: string): Version | undefined {
  const valueOf = (key: string): string | undefined =>
    new RegExp(`^[ \\t]*${key}[ \\t=:]+(.*)$`, "m").exec(text)?.[1].trim()
      .replace(
        /\\(u[\da-f]{4}|.)/gi,
        (_, escape: string) =>
          escape.length > 1
            ? String.fromCharCode(parseInt(escape.slice(1), 16))
            : ESCAPES[escape] ?? escape,
      );
  const release = valueOf("release");
  if (release === undefined || !/^\d{1,15}$/.test(release)) return undefined;
  return { version: valueOf("version") || release, number: Number(release) };
}

export function formatRecord({ version, number }: Version): string {
  const escaped = version.replace(/[\\=:#!]/g, "\\$&")
    .replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  return `release=${number}\nversion=${escaped}\n`;
}
