import { dirname, isAbsolute } from "@std/path";
import { UpstepError } from "../../base/errors.ts";
import { causeOf } from "../../base/system_errors.ts";
import { decodeFile } from "../../formats/text.ts";
import { exists } from "../../fs/files.ts";
import { EXECUTABLE } from "../self.ts";
import type { Options } from "./options.ts";
import type { OptionName } from "./table.ts";

/** The files of these hold text that could be anything. */
const OPAQUE: OptionName[] = [
  "token-file",
  "header-file",
  "password-file",
  "new-password-file",
  "notify",
];
const KEYS: OptionName[] = ["key", "sign-key", "new-key", "cert", "tls-key", "ca-file"];

/** upstep's executable, and the keys and secrets that any option names. No release may touch them. */
export function ownFilesOf(options: Options): string[] {
  const files = [...OPAQUE, ...KEYS].filter((name) => name !== "notify").flatMap((name) =>
    options.everyPath(name)
  );
  return [...EXECUTABLE ? [EXECUTABLE] : [], ...files];
}

/** The text of the file that an option names, decoded as a manifest is. */
export function fileText(
  options: Options,
  name: OptionName,
  value = options.text(name),
): string | undefined {
  const bytes = fileBytes(options, name, value);
  return bytes && decodeFile(options.pathOf(name, value ?? ""), bytes);
}

export function fileBytes(
  options: Options,
  name: OptionName,
  value = options.text(name),
): Uint8Array | undefined {
  if (value === undefined) return undefined;
  const path = options.pathOf(name, value);
  try {
    return Deno.readFileSync(path);
  } catch (error) {
    const [label, cause] = [options.label(name), causeOf(error)];
    const takes = name === "key" || name === "sign-key" || name === "new-key"
      ? `a minisign ${
        name === "key" ? "public" : "secret"
      } key, or the path of a file that holds one`
      : "the path of a file that this user may read";
    throw new UpstepError(
      "usage",
      isSafeToShow(name, value, path)
        ? `Cannot read ${path}: ${cause}. ${label} takes ${takes}.`
        : `Cannot read the file that ${label} names: ${cause}. It takes ${takes}. The value is not shown, in case it is the secret itself.`,
    );
  }
}

/** A secret is easily given in place of its file, so only what is evidently a path is shown. */
function isSafeToShow(name: OptionName, value: string, path: string): boolean {
  if (!OPAQUE.includes(name) && !KEYS.includes(name)) return true;
  const isKeyFileName = KEYS.includes(name) && /^[\w./\\~-]{1,60}\.[a-z]{2,4}$/.test(value);
  if (isKeyFileName || /^credential:[\w.-]+$/.test(value)) return true;
  const folder = dirname(value);
  const namesFolder = folder !== "." && !(isAbsolute(folder) && dirname(folder) === folder);
  return exists(namesFolder ? dirname(path) : path);
}
