import { join } from "@std/path";
import { IS_WINDOWS, type Platform } from "../base/platform.ts";
import { unlessMissing } from "../fs/files.ts";
import type { Builtins } from "../plan/variables.ts";
import { windowsFolder } from "./windows.ts";

/**
 * Each constant: its CSIDL and usual place on Windows, then its place on Linux and on macOS.
 * `~` is the home folder, and `$NAME=default` an XDG folder.
 */
type Folder = [csidl: number, windows: string, linux?: string, darwin?: string];

const CONFIG = "$XDG_CONFIG_HOME=.config";
const DATA = "$XDG_DATA_HOME=.local/share";
const ROAMING = "~/AppData/Roaming/Microsoft/Windows";
const LOCAL = "~/AppData/Local/Microsoft/Windows";
const SHARED = "C:/ProgramData/Microsoft/Windows";
const APP_DATA: Folder = [0x1a, "~/AppData/Roaming", CONFIG, "~/Library/Application Support"];
const PROGRAM_FILES: Folder = [0x2a, "C:/Program Files (x86)", "/opt", "/Applications"];
const COMMON_FILES: Folder = [0x2c, "C:/Program Files (x86)/Common Files"];

const FOLDERS: Record<string, Folder> = {
  AdminTools: [0x30, `${ROAMING}/Start Menu/Programs/Administrative Tools`],
  AppData: APP_DATA,
  ApplicationData: APP_DATA,
  CDBurning: [0x3b, `${LOCAL}/Burn/Burn`],
  CommonAdminTools: [0x2f, `${SHARED}/Start Menu/Programs/Administrative Tools`],
  CommonApplicationData: [0x23, "C:/ProgramData", "/var/lib", "/Library/Application Support"],
  CommonDesktop: [0x19, "C:/Users/Public/Desktop"],
  CommonDocuments: [0x2e, "C:/Users/Public/Documents", undefined, "/Users/Shared"],
  CommonMusic: [0x35, "C:/Users/Public/Music"],
  CommonPictures: [0x36, "C:/Users/Public/Pictures"],
  CommonProgramFiles: COMMON_FILES,
  CommonProgramFilesX86: COMMON_FILES,
  CommonPrograms: [
    0x17,
    `${SHARED}/Start Menu/Programs`,
    "/usr/local/share/applications",
    "/Applications",
  ],
  CommonStartMenu: [0x16, `${SHARED}/Start Menu`, "/usr/local/share/applications"],
  CommonStartup: [
    0x18,
    `${SHARED}/Start Menu/Programs/Startup`,
    "/etc/xdg/autostart",
    "/Library/LaunchAgents",
  ],
  CommonVideos: [0x37, "C:/Users/Public/Videos"],
  Cookies: [0x21, `${LOCAL}/INetCookies`, undefined, "~/Library/Cookies"],
  Desktop: [0x10, "~/Desktop", "$XDG_DESKTOP_DIR=Desktop", "~/Desktop"],
  Favorites: [0x06, "~/Favorites", undefined, "~/Library/Favorites"],
  Fonts: [0x14, "C:/Windows/Fonts", `${DATA} fonts`, "~/Library/Fonts"],
  History: [0x22, `${LOCAL}/History`],
  InternetCache: [0x20, `${LOCAL}/INetCache`, "$XDG_CACHE_HOME=.cache", "~/Library/Caches"],
  LocalApplicationData: [0x1c, "~/AppData/Local", DATA, "~/Library/Application Support"],
  MyDocuments: [0x05, "~/Documents", "$XDG_DOCUMENTS_DIR=Documents", "~/Documents"],
  MyMusic: [0x0d, "~/Music", "$XDG_MUSIC_DIR=Music", "~/Music"],
  MyPictures: [0x27, "~/Pictures", "$XDG_PICTURES_DIR=Pictures", "~/Pictures"],
  MyVideos: [0x0e, "~/Videos", "$XDG_VIDEOS_DIR=Videos", "~/Movies"],
  ProgramFiles: PROGRAM_FILES,
  ProgramFilesX64: [0x26, "C:/Program Files", "/opt", "/Applications"],
  ProgramFilesX86: PROGRAM_FILES,
  Programs: [0x02, `${ROAMING}/Start Menu/Programs`, `${DATA} applications`, "~/Applications"],
  Recent: [0x08, `${ROAMING}/Recent`],
  Resources: [0x38, "C:/Windows/Resources"],
  SendTo: [0x09, `${ROAMING}/SendTo`],
  StartMenu: [0x0b, `${ROAMING}/Start Menu`, `${DATA} applications`],
  Startup: [
    0x07,
    `${ROAMING}/Start Menu/Programs/Startup`,
    `${CONFIG} autostart`,
    "~/Library/LaunchAgents",
  ],
  System: [0x25, "C:/Windows/System32"],
  SystemX86: [0x29, "C:/Windows/SysWOW64"],
  Templates: [0x15, `${ROAMING}/Templates`, "$XDG_TEMPLATES_DIR=Templates"],
  UserProfile: [0x28, "~", "~", "~"],
  Windows: [0x24, "C:/Windows"],
};

/** Visual Update's path constants, but for `InstallPath`. */
export function knownFolders(platform: Platform): Builtins {
  const temporary = (): string =>
    platform.os === "windows" && !IS_WINDOWS ? "C:/Windows/Temp" : temporaryFolder();
  const folders = Object.entries(FOLDERS).map((
    [name, folder],
  ) => [name, () => locate(folder, platform)]);
  return { ...Object.fromEntries(folders), Temp: temporary, Temporary: temporary };
}

export function temporaryFolder(): string {
  return process.getBuiltinModule("node:os").tmpdir();
}

/** A system service has no `HOME`, so the account database is asked too. */
export function homeFolder(): string {
  return Deno.env.get(IS_WINDOWS ? "USERPROFILE" : "HOME") ||
    process.getBuiltinModule("node:os").homedir();
}

export function configFolder(): string {
  return xdgFolder(CONFIG);
}

function locate([csidl, windows, linux, darwin]: Folder, { os }: Platform): string | undefined {
  if (os === "windows") {
    return IS_WINDOWS ? windowsFolder(csidl) : windows.replace("~", "C:/Users/User");
  }
  const place = os === "linux" ? linux : darwin;
  return place?.startsWith("$") ? xdgFolder(place) : place?.replace("~", homeFolder);
}

function xdgFolder(place: string): string {
  const [variable, fallback, inside = ""] = place.slice(1).split(/[= ]/);
  const value = Deno.env.get(variable) ||
    (variable.endsWith("_DIR") ? userDirectory(variable) : undefined);
  return join(value?.startsWith("/") ? value : join(homeFolder(), fallback), inside);
}

function userDirectory(variable: string): string | undefined {
  const text = unlessMissing(() => Deno.readTextFileSync(join(configFolder(), "user-dirs.dirs")));
  return new RegExp(`^${variable}="(.*)"`, "m").exec(text ?? "")?.[1].replace("$HOME", homeFolder);
}
