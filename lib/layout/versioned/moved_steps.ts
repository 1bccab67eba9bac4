import { SEPARATOR } from "@std/path";
import type { Step } from "../../plan/step.ts";

/** The fields of a step that may name a place. A link's target is not one: it outlasts the version. */
const PLACES = [
  "path",
  "within",
  "onlyIf",
  "from",
  "unpackTo",
  "except",
  "program",
  "args",
  "cwd",
  "input",
];

/** The same steps for another folder. A manifest may have put the folder's name in any argument. */
export function movedSteps<Content>(
  steps: readonly Step<Content>[],
  from: string,
  to: string,
): Step<Content>[] {
  const names = from.split(SEPARATOR).map((name) => name.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&"));
  const pattern = new RegExp(`${names.join("[\\\\/]")}(?![\\w.+-])`, "g");
  const move = (value: unknown): unknown =>
    Array.isArray(value)
      ? value.map(move)
      : typeof value === "string"
      ? value.replace(pattern, () => to)
      : value;
  return steps.map((step) => {
    // No variable of upstep's stands in a shell's command line, so it means what it says.
    if (step.action === "exec" && step.shell) {
      return {
        ...step,
        cwd: step.cwd.replace(pattern, () => to),
      };
    }
    const moved: Record<string, unknown> = { ...step };
    for (const field of PLACES) if (field in moved) moved[field] = move(moved[field]);
    if (step.action === "exec") {
      moved.excuses = step.excuses?.map(({ path, reason }) => ({ path: move(path), reason }));
    }
    return moved as unknown as Step<Content>;
  });
}
