import { quoted } from "../../base/wording.ts";
import type { DownloadDirective } from "../../plan/catalog/catalog.ts";
import type { Algorithm, Digest } from "../../plan/payload.ts";
import { type Problems, refuse } from "../../plan/problem.ts";
import { flag, knownChildren, optional, required, wholeNumber } from "./grammar.ts";
import type { Element } from "./xml.ts";

/** Each packaging's spellings. The first is the usual file ending. */
const COMPRESSIONS: [DownloadDirective["packaging"], string[]][] = [
  ["gzip", ["gz", "gzip"]],
  ["bzip2", ["bz2", "bzip2", "bz"]],
  ["xz", ["xz"]],
  ["zstd", ["zst", "zstd"]],
  ["zip", ["zip"]],
  ["tar", ["tar"]],
  ["tar.gz", ["tar.gz", "tgz", "tar.gzip"]],
  ["tar.bz2", ["tar.bz2", "tbz", "tbz2", "tar.bzip2", "tar.bz"]],
  ["tar.xz", ["tar.xz", "txz"]],
  ["tar.zst", ["tar.zst", "tzst", "tar.zstd"]],
];

const HEX_LENGTHS: Record<Algorithm, number> = {
  md5: 32,
  sha1: 40,
  sha256: 64,
  sha384: 96,
  sha512: 128,
};

/** Reads a `<file>` for the machine whose architect has `tag`. */
export function readFile(element: Element, tag: string, problems: Problems): DownloadDirective {
  const children = knownChildren(element, problems);
  const named = (name: string): Element[] => children.filter((child) => child.name === name);
  const digestsIn = (elements: Element[]): Digest[] =>
    elements.filter(({ name }) => /^(md5|sha)/.test(name)).map((sum) => readDigest(sum, problems));
  const sizeIn = (group: "local" | "remote"): number | undefined =>
    wholeNumber(element, `${group}size`) ??
      named(group).map((side) => wholeNumber(side, "size"))[0];
  const inside = (group: string): Element[] =>
    named(group).flatMap((side) => knownChildren(side, problems));

  const name = required(element, "name");
  const folder = optional(element, "sourcedir") ?? "";
  const { packaging, ending, usualEnding } = readCompression(element);
  const downloaded = {
    size: sizeIn("remote") ?? wholeNumber(element, "size"),
    digests: digestsIn([...children, ...inside("remote")]),
  };
  const installed = { size: sizeIn("local"), digests: digestsIn(inside("local")) };
  const dot = name.includes(".") ? name.indexOf(".") : name.length;
  return {
    kind: "download",
    source: `${folder}/${name}${ending}`,
    alternative: ending === usualEnding ? undefined : `${folder}/${name}${usualEnding}`,
    mirrorFields: {
      FILEPATH: folder,
      FILENAME: name,
      FILEBASE: name.slice(0, dot),
      FILEEXT: name.slice(dot),
      FILECOMPR: ending,
    },
    packaging,
    downloaded,
    installed: installed.size !== undefined || installed.digests.length > 0 ? installed : undefined,
    name,
    destination: destinationFor(named("destination"), tag, problems) ??
      optional(element, "destdir") ?? "${APPHOME}",
    destinationIs: "folder",
    ifExists: flag(element, "ifexists"),
  };
}

function readCompression(
  element: Element,
): { packaging: DownloadDirective["packaging"]; ending: string; usualEnding: string } {
  const written = optional(element, "compress") ?? "none";
  if (written.toLowerCase() === "none") return { packaging: "plain", ending: "", usualEnding: "" };
  const [packaging, [usual]] =
    COMPRESSIONS.find(([, spellings]) => spellings.includes(written.toLowerCase())) ??
      refuse(
        element.line,
        `unknown compression ${quoted(written)}`,
        "Use gzip, bzip2, xz, zstd, zip, tar, tar.gz, tar.bz2, tar.xz or tar.zst.",
      );
  return { packaging, ending: `.${written}`, usualEnding: `.${usual}` };
}

function readDigest(element: Element, problems: Problems): Digest {
  knownChildren(element, problems);
  const bits = optional(element, "type")?.replace(/^sha-?/i, "") ?? "256";
  const name = element.name === "sha2" ? `sha${bits}` : element.name;
  if (element.name === "sha2" && !/^(256|384|512)$/.test(bits)) {
    refuse(element.line, `SHA-2 has no type ${quoted(bits)}`, "Use 256, 384 or 512.");
  }
  const algorithm = name as Algorithm;
  const hex = required(element, "value").toLowerCase();
  if (hex.length === HEX_LENGTHS[algorithm] && /^[\da-f]+$/.test(hex)) return { algorithm, hex };
  const fix = `Write ${HEX_LENGTHS[algorithm]} hexadecimal digits.`;
  refuse(element.line, `${quoted(hex)} is not a checksum of type ${algorithm}`, fix);
}

function destinationFor(
  destinations: Element[],
  tag: string,
  problems: Problems,
): string | undefined {
  const folders = new Map(destinations.map((destination) => {
    knownChildren(destination, problems);
    return [optional(destination, "arch")?.toLowerCase() ?? "any", required(destination, "dir")];
  }));
  return folders.get(tag) ?? folders.get("any") ?? folders.get("all");
}
