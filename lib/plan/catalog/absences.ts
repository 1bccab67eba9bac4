import { isAbsolute, resolve } from "@std/path";
import { ancestorsOf, isWithin } from "../../base/paths.ts";
import type { Excuse, ExecStep, InstallStep, Step } from "../step.ts";

/** Install steps that are skipped, so that later steps may not find their files. */
export interface LeftOut {
  /** Those with `ifexists`, of any release. */
  conditional: InstallStep[];
  superseded: InstallStep[];
}

/** Marks the steps that must not block an update over a file that is absent for a good reason. */
export function withAbsencesExcused(steps: Step[], { conditional, superseded }: LeftOut): Step[] {
  const absences = [
    ...conditional.map((step) => absenceOf(step, "ifexists left it out")),
    ...superseded.map((step) => absenceOf(step, "a newer package replaces the one that held it")),
  ];
  const removals = new Map<string, Step>();
  const absenceAt = (path: string): string | undefined =>
    absences.find((absence) => isWithin(absence.path, path))?.reason;
  const removalOf = (path: string, { order = 0 }: ExecStep): string | undefined => {
    const removal = [path, ...ancestorsOf(path)].map((part) => removals.get(part))
      .find((removal) => (removal?.order ?? 0) > order);
    return removal && `release ${removal.release} removes it`;
  };
  const excusesOf = (step: ExecStep): Excuse[] =>
    [step.program, ...step.args].flatMap((word, index) => {
      const path = resolve(step.cwd, word);
      // A bare program is found on PATH, and a bare argument may be any word.
      const reason = isAbsolute(word)
        ? removalOf(path, step) ?? absenceAt(path)
        : index > 0 && removalOf(path, step);
      return reason ? { path, reason } : [];
    });

  return steps.map((step) => {
    if (step.action === "remove") removals.set(step.path, step);
    if (step.action === "exec") return { ...step, excuses: excusesOf(step) };
    if (step.action !== "chmod" && step.action !== "chown") return step;
    const mayBeAbsent = absences.some(({ path }) =>
      isWithin(path, step.path) || isWithin(step.path, path)
    );
    return mayBeAbsent ? { ...step, ifExists: true } : step;
  });
}

function absenceOf({ path, unpackTo }: InstallStep, reason: string): Excuse {
  return { path: unpackTo ?? path, reason };
}
