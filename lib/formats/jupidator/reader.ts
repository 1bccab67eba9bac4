import type { Platform } from "../../base/platform.ts";
import { didYouMean, quoted } from "../../base/wording.ts";
import { javaNames } from "../../host/java.ts";
import type { Catalog, CatalogRelease, Directive } from "../../plan/catalog/catalog.ts";
import { Problems, refuse } from "../../plan/problem.ts";
import { readDirective } from "./actions.ts";
import { argumentsOf, flag, knownChildren, optional, required, wholeNumber } from "./grammar.ts";
import { htmlToText } from "./html.ts";
import { type Element, parseXml } from "./xml.ts";

const NEWEST_UNDERSTOOD = 899;

interface Architects {
  /** The tag that matches this machine. */
  tag: string;
  declared: Set<string>;
  launcher: Catalog["launcher"];
}

export function readJupidator(text: string, platform: Platform): Catalog {
  const root = parseXml(text);
  if (root.name !== "updatelist") {
    refuse(
      root.line,
      `the root element is <${root.name}>`,
      "A Jupidator file starts with <updatelist>.",
    );
  }
  const problems = new Problems();
  const children = knownChildren(root, problems);
  const each = <T>(name: string, read: (element: Element) => T): T[] =>
    children.filter((child) => child.name === name)
      .flatMap((element) => problems.attempt(() => [read(element)]) ?? []);

  if ((problems.attempt(() => wholeNumber(root, "jupidator")) ?? 0) > NEWEST_UNDERSTOOD) {
    const cause = `the file asks for a Jupidator release above ${NEWEST_UNDERSTOOD}`;
    problems.warn(root.line, cause, "Check the plan with --dry-run.");
  }
  const architects = chooseArchitect(
    each("architect", (element) => readArchitect(element, problems)),
    platform,
  );
  const mirrors = each("mirror", (element) => {
    knownChildren(element, problems);
    return {
      template: required(element, "constructor"),
      url: optional(element, "url") ?? "",
      line: element.line,
    };
  });
  const numbers = new Map<number, CatalogRelease>();
  const releases = each("version", (element) => readVersion(element, architects, numbers, problems))
    .filter((release) => release !== undefined);
  if (!children.some(({ name }) => name === "version")) {
    problems.error(root.line, "the file has no <version>", "Add one.");
  }
  return {
    format: "jupidator",
    history: "numbered",
    releases: releases.sort((a, b) => a.number - b.number),
    base: { url: optional(root, "baseurl") ?? ".", line: root.line },
    mirrors,
    icon: optional(root, "icon"),
    launcher: architects.launcher,
    problems: problems.list,
  };
}

interface Architect {
  tag: string;
  os: string;
  arch: string;
  launcher: Catalog["launcher"];
}

function readArchitect(element: Element, problems: Problems): Architect {
  const [launcher] = knownChildren(element, problems);
  return {
    tag: required(element, "tag").toLowerCase(),
    os: optional(element, "os")?.toLowerCase() ?? "",
    arch: optional(element, "arch")?.toLowerCase() ?? "",
    launcher: launcher && readLauncher(launcher, problems),
  };
}

/** The format demands a launcher, so an empty one is how a publisher says that there is none. */
function readLauncher(element: Element, problems: Problems): Catalog["launcher"] {
  const args = argumentsOf(element, problems);
  if (element.attributes.get("exec")?.trim() === "") return undefined;
  return { program: required(element, "exec"), args, line: element.line };
}

function chooseArchitect(architects: Architect[], platform: Platform): Architects {
  const java = javaNames(platform);
  const matching = architects.filter(({ os, arch }) =>
    java.os.toLowerCase().startsWith(os) && java.arch.startsWith(arch)
  );
  const general = matching.findLast(({ tag }) => tag === "any" || tag === "all");
  const specific = matching.findLast(({ tag }) => tag !== "any" && tag !== "all");
  return {
    tag: specific?.tag ?? "any",
    declared: new Set(["any", "all", ...architects.map(({ tag }) => tag)]),
    launcher: (specific ?? general)?.launcher,
  };
}

function readVersion(
  element: Element,
  architects: Architects,
  numbers: Map<number, CatalogRelease>,
  problems: Problems,
): CatalogRelease & { number: number } | undefined {
  const hasSteps = element.children.some(({ name, children }) =>
    name === "arch" && children.length > 0
  );
  if (optional(element, "release") === undefined && !hasSteps) {
    const cause = "this <version> has no release number and no steps, so it is passed over";
    return void problems.warn(element.line, cause, 'Add release="…".');
  }
  required(element, "release");
  const number = wholeNumber(element, "release") ?? 0;
  const version = optional(element, "version") ?? String(number);
  problems.release = version;
  const children = knownChildren(element, problems);
  const snapshot = problems.attempt(() => flag(element, "snapshot"));
  const { directives, ignored } = readBlocks(children, architects, problems);
  problems.release = undefined;
  // A snapshot with nothing for this machine must not empty its application folder.
  const replacesAll = snapshot &&
    directives.some(({ kind, foreign }) => kind === "download" && !foreign);
  if (replacesAll) {
    directives.unshift({
      kind: "clear",
      path: "${APPHOME}",
      spare: ignored,
      inclusive: false,
      line: element.line,
    });
  }
  const notes = children.filter(({ name }) => name === "description").map(({ text }) =>
    htmlToText(text)
  );
  const release = {
    version,
    number,
    notes: notes.join("\n") || undefined,
    notesUrl: optional(element, "url"),
    snapshot: replacesAll,
    ignored,
    directives,
  };
  noteNumber(release, element.line, numbers, problems);
  return release;
}

/** Two releases of one number have no order, which matters only if both are to be applied here. */
function noteNumber(
  release: CatalogRelease & { number: number },
  line: number,
  numbers: Map<number, CatalogRelease>,
  problems: Problems,
): void {
  const actsHere = ({ directives }: CatalogRelease): boolean =>
    directives.some(({ foreign }) => !foreign);
  const duplicate = numbers.get(release.number);
  if (!duplicate || actsHere(release)) numbers.set(release.number, release);
  if (!duplicate) return;
  problems.add({
    severity: actsHere(duplicate) && actsHere(release) ? "error" : "warning",
    line,
    cause: `release ${release.number} appears twice`,
    fix: "Give each <version> its own number.",
    release: release.version,
  });
}

function readBlocks(
  children: Element[],
  { tag, declared }: Architects,
  problems: Problems,
): { directives: Directive[]; ignored: string[] } {
  const nameOf = (block: Element): string => optional(block, "name")?.toLowerCase() ?? "any";
  const blocks = children.filter(({ name }) => name === "arch");
  const chosen = blocks.some((block) => nameOf(block) === tag) ? tag : "any";
  const directives: Directive[] = [];
  const ignores = children.filter(({ name }) => name === "ignore");
  const { release } = problems;
  for (const block of blocks) {
    const name = nameOf(block);
    if (!declared.has(name)) {
      const fix = didYouMean(name, declared.values().take(50)).trim() ||
        "Add an <architect> with that tag.";
      problems.warn(
        block.line,
        `no architect has the tag ${quoted(name)}, so this block never applies`,
        fix,
      );
    }
    const foreign = name !== chosen && name !== "all";
    problems.release = foreign ? null : release;
    problems.attempt(() => flag(block, "gui"));
    for (const child of knownChildren(block, problems)) {
      if (child.name !== "ignore") {
        problems.attempt(() =>
          directives.push({ ...readDirective(child, tag, problems), foreign })
        );
      } else if (!foreign) ignores.push(child);
    }
  }
  problems.release = release;
  const ignored = ignores.flatMap((ignore) =>
    problems.attempt(() => required(ignore, "file")) ?? []
  );
  return { directives, ignored };
}
