import { toStoredName } from "../../base/paths.ts";
import type { Step } from "../../plan/step.ts";

export function stepJson(step: Step): object {
  const { release, action } = step;
  switch (step.action) {
    case "install":
      return {
        release,
        action,
        path: step.path,
        url: step.content.payload.urls[0],
        unpackTo: step.unpackTo,
      };
    case "copy":
    case "rename":
      return { release, action, path: step.path, from: step.from };
    case "link":
      return { release, action, path: step.path, target: step.target };
    case "chmod":
    case "chown":
      return { release, action, path: step.path, value: step.value, recursive: step.recursive };
    case "exec":
      return {
        release,
        action,
        path: step.program,
        args: step.args,
        cwd: step.cwd,
        wait: step.wait,
      };
    case "kill":
      return { release, action, pattern: step.pattern, signal: step.signal };
    case "wait":
      return { release, action, milliseconds: step.milliseconds };
    default:
      return { release, action, path: step.path };
  }
}

export function stepLine(step: Step, home: string): string {
  return `${step.release}  ${step.action.padEnd(7)} ${
    stepDetail(step, (path) => toStoredName(home, path) || ".")
  }`.replaceAll("\n", " ");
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
      return [short(step.program), ...step.args.map((argument) => JSON.stringify(argument))].join(
        " ",
      );
    case "kill":
      return `-${step.signal} ${step.pattern}`;
    case "wait":
      return `${step.milliseconds} ms`;
    default:
      return short(step.path);
  }
}
