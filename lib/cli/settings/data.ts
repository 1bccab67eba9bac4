import { join, resolve } from "@std/path";
import { UpstepError } from "../../base/errors.ts";
import { isWithin } from "../../base/paths.ts";
import type { DataSettings } from "../../data/data_set.ts";
import { exists } from "../../fs/files.ts";
import { withHomeFolder } from "../options/local_paths.ts";
import type { Options } from "../options/options.ts";

export function dataFrom(options: Options): Pick<DataSettings, "paths" | "exclude"> {
  return {
    paths: options.get("data").map((text) => pathOf(text, options)),
    exclude: options.get("data-exclude").map((glob) =>
      withHomeFolder(glob, options.home).replaceAll("\\", "/").replace(/^\.\/|(?<=.)\/+$/g, "")
    ),
  };
}

/** For a run that may take a snapshot. */
export function requireBackupToRestore({ backup, restore }: DataSettings): void {
  if (restore === undefined || backup !== undefined) return;
  throw new UpstepError("usage", "--restore loads what --backup has saved. Give that too.");
}

/** It starts at the application folder, as `--keep` does, unless it was evidently typed from the current one. */
function pathOf(text: string, options: Options): string {
  const { home } = options;
  const [fromHome, asTyped] = [options.resolveStored(text), options.resolve("data", text)];
  const isInFolder = exists(fromHome) || exists(resolve(join(home, "current"), text));
  return !isInFolder && (exists(asTyped) || isWithin(home, asTyped)) ? asTyped : fromHome;
}
