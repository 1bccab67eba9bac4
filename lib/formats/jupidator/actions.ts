import { quoted } from "../../base/wording.ts";
import type { Directive, DirectiveBody, DirectivePhase } from "../../plan/catalog/catalog.ts";
import { isModeSpec, isOwnerSpec } from "../../plan/modes.ts";
import { type Problems, refuse } from "../../plan/problem.ts";
import { signalNamed } from "../../process/signals.ts";
import { readFile } from "./file.ts";
import { argumentsOf, flag, knownChildren, optional, required, wholeNumber } from "./grammar.ts";
import type { Element } from "./xml.ts";

/** Reads one child of `<arch>`. */
export function readDirective(element: Element, tag: string, problems: Problems): Directive {
  const action = element.name === "file"
    ? readFile(element, tag, problems)
    : readAction(element, problems);
  return { ...action, line: element.line, forced: flag(element, "forceinstall") };
}

function readAction(
  element: Element,
  problems: Problems,
): DirectiveBody & { phase: DirectivePhase } {
  if (element.name === "exec") {
    return {
      kind: "exec",
      phase: readPhase(element, "after"),
      program: required(element, "executable"),
      args: argumentsOf(element, problems),
      input: element.attributes.get("input"),
      wait: true,
    };
  }
  knownChildren(element, problems);
  switch (element.name) {
    case "rm":
      return { kind: "remove", phase: "mid", path: required(element, "file") };
    case "chmod":
    case "chown":
      return {
        kind: element.name,
        phase: "after",
        path: required(element, "file"),
        value: readAttributes(element),
        recursive: flag(element, "recursive"),
      };
    case "kill":
      return {
        kind: "kill",
        phase: "before",
        pattern: readPattern(element),
        signal: readSignal(element),
      };
    default:
      return {
        kind: "wait",
        phase: readPhase(element, "before"),
        milliseconds: wholeNumber(element, "msecs") ?? 1000,
      };
  }
}

function readPhase(element: Element, usual: DirectivePhase): DirectivePhase {
  const time = optional(element, "time")?.toLowerCase() ?? usual;
  if (time === "before" || time === "mid" || time === "after") return time;
  refuse(element.line, `unknown time ${quoted(time)}`, "Use BEFORE, MID or AFTER.");
}

function readAttributes(element: Element): string {
  const value = required(element, "attr");
  if (element.name === "chmod") {
    const spec = value.replace(/\s/g, "");
    if (isModeSpec(spec)) return spec;
    refuse(element.line, `${quoted(value)} is not a mode`, "Write it as 755 or u+x,go-w.");
  }
  if (isOwnerSpec(value) || /[$<]/.test(value)) return value;
  refuse(element.line, `${quoted(value)} is not an owner`, "Write user, user:group or :group.");
}

function readPattern(element: Element): string {
  const pattern = required(element, "process");
  try {
    new RegExp(pattern);
    return pattern;
  } catch {
    const fix = "Put a backslash before each special character.";
    refuse(element.line, `${quoted(pattern)} is not a regular expression`, fix);
  }
}

function readSignal(element: Element): string {
  const written = optional(element, "signal") ?? "TERM";
  return signalNamed(written) ??
    refuse(
      element.line,
      `unknown signal ${quoted(written)}`,
      "Use a name such as TERM, HUP or KILL.",
    );
}
