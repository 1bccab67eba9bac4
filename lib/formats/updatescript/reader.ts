import { nearest, quoted } from "../../base/wording.ts";
import type { Catalog, CatalogRelease } from "../../plan/catalog/catalog.ts";
import { Problems, refuse } from "../../plan/problem.ts";
import { readCommand } from "./commands.ts";
import { type Section, splitSections } from "./sections.ts";

export function readUpdateScript(text: string): Catalog {
  const problems = new Problems();
  const sections = splitSections(text, problems);
  const listed = readList(sections.filter(({ version }) => version === undefined), problems);
  const byVersion = indexSections(sections, problems);
  const unlisted = [...byVersion.keys()].filter((version) => !listed.has(version));

  const releases = [...listed].map(([version, line], index): CatalogRelease => {
    problems.release = version;
    const section = byVersion.get(version);
    if (!section) reportMissing(version, line, index === 0, unlisted, problems);
    else if (index === 0 && section.body.length > 0) {
      const cause = `${version} is the first release, so its commands run only with --from none`;
      problems.warn(section.body[0].line, cause, "List an earlier version before it.");
    }
    const directives = section?.body.flatMap((line) =>
      problems.attempt(() => readCommand(line)) ?? []
    );
    return { version, directives: directives ?? [] };
  });

  problems.release = null;
  for (const [version, { line, body }] of byVersion) {
    if (listed.has(version)) continue;
    problems.warn(
      line,
      `release ${quoted(version)} is not listed, so it never runs`,
      "Add it to releases{}.",
    );
    for (const command of body) problems.attempt(() => readCommand(command));
  }
  return {
    format: "updatescript",
    history: "listed",
    releases,
    base: { url: "Updates/", line: 0 },
    mirrors: [],
    problems: problems.list,
  };
}

/** Each listed version, in order, with its line. */
function readList([list, second]: Section[], problems: Problems): Map<string, number> {
  if (!list) {
    refuse(1, "the script has no releases{} list", "Start it with one, oldest version first.");
  }
  if (second) refuse(second.line, "the script has a second releases{} list", "Merge the two.");
  const listed = new Map<string, number>();
  for (const { line, text } of list.body) {
    for (
      const version of text.split(";", 1)[0].split(",").map((part) => part.trim()).filter(Boolean)
    ) {
      if (/^\[?(\.\.\.|…)\]?$/.test(version)) {
        problems.warn(line, `${version} is a placeholder, not a version`, "Remove the line.");
      } else if (listed.has(version)) {
        problems.error(line, `version ${quoted(version)} is listed twice`, "Keep one.");
      } else listed.set(version, line);
    }
  }
  if (listed.size === 0) {
    refuse(list.line, "the releases{} list is empty", "List at least one version.");
  }
  return listed;
}

function indexSections(sections: Section[], problems: Problems): Map<string, Section> {
  const byVersion = new Map<string, Section>();
  for (const section of sections) {
    const { version, line } = section;
    if (version === undefined) continue;
    const earlier = byVersion.get(version);
    if (!earlier) byVersion.set(version, section);
    else {
      const cause = `release ${quoted(version)} already has a section on line ${earlier.line}`;
      problems.add({
        severity: "error",
        line,
        cause,
        fix: "Merge the two, or correct the version.",
        release: version,
      });
    }
  }
  return byVersion;
}

function reportMissing(
  version: string,
  line: number,
  isFirst: boolean,
  unlisted: string[],
  problems: Problems,
): void {
  const nearMiss = nearest(version, unlisted.slice(0, 100));
  problems.add({
    severity: isFirst ? "warning" : "error",
    line,
    cause: `version ${quoted(version)} has no section`,
    fix: nearMiss === undefined
      ? `Add release:${version}{}, or take it off the list.`
      : `There is one for ${quoted(nearMiss)}; spell the two alike.`,
  });
}
