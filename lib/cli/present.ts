import { toStoredName } from "../base/paths.ts";
import { formatBytes } from "../base/wording.ts";
import type { Step } from "../plan/step.ts";
import type { Result } from "../update/result.ts";
import type { Session } from "../update/session.ts";
import type { Answer } from "./command.ts";

/** Turns what a run did into what the command line shows. */
export function present(session: Session, { error, ...result }: Result): Answer {
  const steps = shownSteps(result.steps);
  const { status, from, to } = result;
  const downloaded = `${formatBytes(session.downloadedBytes)} downloaded`;
  const summary = {
    "updated": from === null || from === to
      ? `Installed ${to} (${downloaded}).`
      : `Updated from ${from} to ${to} (${downloaded}).`,
    "current": to === null ? "Nothing to install." : `Version ${to} is current.`,
    "available": from === null
      ? `Version ${to} is available.`
      : `Version ${to} is available; ${from} is installed.`,
    "rolled-back": `Rolled back to ${(error ? from : to) ?? "the files from before"}.`,
    "failed": undefined,
  }[status];
  return {
    // A function, because a run that prints no JSON should not pay for building it.
    json: {
      ...result,
      downloadedBytes: session.downloadedBytes,
      steps: { toJSON: () => status === "failed" ? [] : steps.map(stepJson) },
    },
    summary,
    error,
  };
}

/** upstep's own bookkeeping is no step of the release's. */
export function shownSteps(steps: readonly Step[]): Step[] {
  return steps.filter((step) =>
    step.action !== "install" || step.content.payload.text === undefined
  );
}

function stepJson(step: Step): object {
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
