import { IS_WINDOWS, type Platform } from "../base/platform.ts";
import type { Builtins } from "../plan/variables.ts";
import { javaBinary, javaNames } from "./java.ts";
import { homeFolder, knownFolders, temporaryFolder } from "./known_folders.ts";

/** The variables that name folders. None of them may be removed by a manifest. */
export function folderVariables(home: string, workFolder: string, platform: Platform): Builtins {
  return {
    ...knownFolders(platform),
    APPHOME: () => home,
    InstallPath: () => home,
    WORKDIR: () => workFolder,
    "user.home": homeFolder,
    "java.io.tmpdir": temporaryFolder,
  };
}

export function machineVariables(platform: Platform): Builtins {
  return {
    APPEXEC: () => Deno.env.get("APPIMAGE"),
    JAVABIN: javaBinary,
    "user.dir": () => Deno.cwd(),
    "user.name": () =>
      Deno.env.get(IS_WINDOWS ? "USERNAME" : "USER") ??
        process.getBuiltinModule("node:os").userInfo().username,
    "os.name": () => javaNames(platform).os,
    "os.arch": () => javaNames(platform).arch,
    "file.separator": () => "/",
    "path.separator": () => platform.os === "windows" ? ";" : ":",
  };
}
