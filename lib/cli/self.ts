import { fromFileUrl } from "@std/path";

/** The portable file's stub says where it is. A program that upstep starts must not inherit that. */
const portableFile = Deno.env.get("UPSTEP_PORTABLE_FILE");
Deno.env.delete("UPSTEP_PORTABLE_FILE");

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
