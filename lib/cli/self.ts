import { fromFileUrl } from "@std/path";
import { setVariable } from "../host/environment.ts";

/** The portable file's stub sets these for its own runtime, and passes on what they were. */
const BORROWED = ["DENO_DIR", "DENO_NO_UPDATE_CHECK"];

/** A program that upstep starts must inherit nothing of the stub's. */
function takeVariable(name: string): string | undefined {
  const value = Deno.env.get(name);
  Deno.env.delete(name);
  return value;
}

const portableFile = takeVariable("UPSTEP_PORTABLE_FILE");
for (const name of portableFile ? BORROWED : []) {
  setVariable(name, takeVariable(`UPSTEP_PORTABLE_${name}`) || undefined);
}

export const IS_PORTABLE: boolean = portableFile !== undefined;

/** Undefined when upstep runs from source or from its npm package. */
export const EXECUTABLE: string | undefined = Deno.build.standalone
  ? Deno.execPath()
  : portableFile;

/** The words that start this upstep again. */
export function ownCommand(): string[] {
  return EXECUTABLE === undefined
    ? [Deno.execPath(), "run", "-A", fromFileUrl(Deno.mainModule)]
    : [EXECUTABLE];
}
