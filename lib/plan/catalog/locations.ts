import { resolve } from "@std/path";
import { MAX_PATH_LENGTH } from "../../base/limits.ts";
import { hasDriveLetter } from "../../base/paths.ts";
import { IS_WINDOWS } from "../../base/platform.ts";
import { withoutCredentials } from "../../base/secrets.ts";
import { asFolderUrl, decodeLeniently, encodePath } from "../../base/urls.ts";
import { quoted } from "../../base/wording.ts";
import type { PlanContext } from "../context.ts";
import type { Payload } from "../payload.ts";
import { refuse } from "../problem.ts";
import type { Variables } from "../variables.ts";
import type { Catalog, DownloadDirective } from "./catalog.ts";

/** Turns a path as a manifest writes it into an absolute one. */
export function localPath(text: string, line: number, context: PlanContext): string {
  const windows = context.platform.os === "windows";
  if (/^\\(?!\\)/.test(text) || !windows && text.startsWith("\\\\")) {
    const fix = "Remove it for a path inside the application folder.";
    refuse(line, `the path ${quoted(text)} starts with a backslash`, fix);
  }
  const path = context.variables.expand(text.replaceAll("\\", "/"), line);
  if (path.length > MAX_PATH_LENGTH || path.includes("\0")) {
    const fix = `A path has no NUL, and a limit of ${MAX_PATH_LENGTH} characters.`;
    refuse(line, `${quoted(text)} cannot be a path`, fix);
  }
  // To Windows, `a:b` is a place on drive A. Here it is a name, which the guards then refuse.
  if (!hasDriveLetter(path)) return resolve(context.home, path.replace(/^(?=[a-z]:)/i, "./"));
  if (IS_WINDOWS) return resolve(path);
  if (!windows) {
    const fix = "Use a relative path or a path constant.";
    refuse(line, `the path ${quoted(text)} has a drive letter, which only Windows has`, fix);
  }
  return path.slice(0, 2) + resolve("/", path.slice(2).replaceAll("\\", "/"));
}

/** Where a manifest came from. */
export interface ManifestAddress {
  manifestUrl: string;
  /** `--mirror`: other addresses of the same folder. */
  mirrors: string[];
}

/** Works out the addresses of a catalog's payloads. */
export class PayloadLocator {
  readonly base: string;
  readonly #bases: string[];
  readonly #sitePrefixes: string[];
  readonly #mirrors: Catalog["mirrors"];
  private readonly variables: Variables;

  constructor(
    private readonly catalog: Catalog,
    private readonly origin: ManifestAddress,
    { variables, warn }: Pick<PlanContext, "variables" | "warn">,
  ) {
    this.variables = variables;
    this.#mirrors = catalog.mirrors.filter(({ template, url, line }) => {
      const start = variables.expandKnown(template.replace(/\$\{URL\}/gi, () => url));
      const scheme = /^[a-z][a-z\d+.-]*:/i.exec(start)?.[0].toLowerCase();
      if (scheme === undefined || this.#mayUse(scheme)) return true;
      const cause = `this mirror is passed over, since upstep does not download from ${scheme}`;
      warn({ severity: "warning", line, cause, fix: "Give it an http:// or https:// address." });
      return false;
    });
    const { url, line } = catalog.base;
    const written = variables.expand(url, line).replaceAll("\\", "/") || ".";
    this.base = asFolderUrl(this.#absolute(written, line));
    const isRelative = !URL.canParse(written);
    const mirrors = origin.mirrors.map(asFolderUrl)
      .map((mirror) => isRelative ? asFolderUrl(new URL(written, mirror).href) : mirror);
    this.#bases = [...new Set([this.base, ...mirrors])];
    this.#sitePrefixes = isRelative
      ? [asFolderUrl(written).replace(/^\.\//, "")]
      : sitePrefixes(this.base);
  }

  locate(directive: DownloadDirective & { line: number }): Payload {
    const { source, alternative, line } = directive;
    if (this.catalog.history === "mirrored") return this.#mirrored(directive);
    const names = (alternative === undefined ? [source] : [source, alternative])
      .map((name) => this.variables.expand(name, line))
      .map((name) => name.split(/[\\/]/).filter((part) => part !== "" && part !== ".").join("/"));
    // Jupidator does not encode sourcedir, so some publishers have done that themselves.
    const isEncoded = ESCAPE.test(directive.mirrorFields?.FILEPATH ?? "");
    const encodings = isEncoded ? [encodePath, encodeKeepingEscapes] : [encodePath];
    const paths = encodings.flatMap((encode) => names.map(encode));
    const urls = [
      ...encodings.flatMap((encode) => this.#constructed(directive, encode)),
      ...this.#bases.flatMap((base) => paths.map((path) => base + path)),
    ];
    if (isEncoded) names.push(...names.map(decodeLeniently));
    return {
      urls: [...new Set(urls)],
      expected: directive.downloaded,
      packaging: { kind: directive.packaging },
      siteNames: this.#sitePrefixes.flatMap((prefix) => names.map((name) => prefix + name)),
    };
  }

  /** ZML's names are literal. For a long manifest, the general path takes a seventh more memory. */
  #mirrored({ source, downloaded }: DownloadDirective): Payload {
    const path = encodePath(source);
    return {
      urls: this.#bases.map((base) => base + path),
      expected: downloaded,
      packaging: PLAIN,
      siteNames: this.#sitePrefixes.map((prefix) => prefix + source),
    };
  }

  #constructed(
    { mirrorFields, line }: DownloadDirective & { line: number },
    encode: (path: string) => string,
  ): string[] {
    if (!mirrorFields) return [];
    return this.#mirrors.map((mirror) => {
      const url = mirror.template.replace(/\$\{(\w+)\}/g, (reference, name: string) => {
        if (name.toUpperCase() === "URL") return mirror.url;
        const field: string | undefined = mirrorFields[name.toUpperCase()];
        return field === undefined ? reference : encode(this.variables.expand(field, line));
      });
      return this.#absolute(this.variables.expand(url, mirror.line), mirror.line);
    });
  }

  #absolute(text: string, line: number): string {
    const url = URL.parse(text, this.origin.manifestUrl);
    if (url && this.#mayUse(url.protocol)) return url.href;
    const cause = `${quoted(withoutCredentials(text))} is not an address to download from`;
    refuse(line, cause, "Write an http:// or https:// URL.");
  }

  /** A server must not be able to make upstep read this machine's files. */
  #mayUse(scheme: string): boolean {
    return /^https?:$/.test(scheme) ||
      scheme === "file:" && this.origin.manifestUrl.startsWith(scheme);
  }
}

const PLAIN: Payload["packaging"] = { kind: "plain" };
const ESCAPE = /%[\da-f]{2}/i;

function encodeKeepingEscapes(path: string): string {
  return encodePath(path).replace(/%25(?=[\da-f]{2})/gi, "%");
}

/** A copy of a site does not know its own URL, so each way it could overlap `base` is tried. */
function sitePrefixes(base: string): string[] {
  const folders = new URL(base).pathname.split("/").filter(Boolean).map(decodeLeniently);
  return [...folders.map((_, start) => `${folders.slice(start).join("/")}/`), "", "../"];
}
