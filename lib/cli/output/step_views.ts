import { toStoredName } from "../../base/paths.ts";
import type { Step } from "../../plan/step.ts";

export function stepJson(step: Step): object {
  const { release, action } = step;
  return { release, action, path: "path" in step ? step.path : undefined, ...ownFields(step) };
}

function ownFields(step: Step): object | undefined {
  switch (step.action) {
    case "install":
      return { url: step.content.payload.urls[0], unpackTo: step.unpackTo };
    case "copy":
    case "rename":
      return { from: step.from };
    case "link":
      return { target: step.target };
    case "chmod":
    case "chown":
      return { value: step.value, recursive: step.recursive };
    case "exec":
      return { path: step.program, args: step.args, cwd: step.cwd, wait: step.wait };
    case "kill":
      return { pattern: step.pattern, signal: step.signal };
    case "wait":
      return { milliseconds: step.milliseconds };
  }
}

export function stepLine(step: Step, home: string): string {
  const detail = stepDetail(step, (path) => toStoredName(home, path) || ".");
  return `${step.release}  ${step.action.padEnd(7)} ${detail}`.replaceAll("\n", " ");
}

function stepDetail(step: Step, short: (path: string) => string): string {
  switch (step.action) {
    case "install":
      return `${short(step.path)} <- ${step.content.payload.urls[0]}`;
    case "copy":
    case "rename":
      return `${short(step.from)} -> ${short(step.path)}`;
    case "link":
      return `${short(step.path)} -> ${step.target}`;
    case "chmod":
    case "chown":
      return `${step.recursive ? "-R " : ""}${step.value} ${short(step.path)}`;
    case "exec":
      return [short(step.program), ...step.args.map((word) => JSON.stringify(word))].join(" ");
    case "kill":
      return `-${step.signal} ${step.pattern}`;
    case "wait":
      return `${step.milliseconds} ms`;
    default:
      return short(step.path);
  }
}
