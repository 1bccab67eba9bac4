import { join } from "@std/path";
import { IS_WINDOWS, type Platform } from "../base/platform.ts";
import { findOnPath, statOf } from "../fs/files.ts";

/** What a Java runtime calls a platform in `os.name` and `os.arch`. */
export function javaNames({ os, arch }: Platform): { os: string; arch: string } {
  return {
    os: { linux: "Linux", darwin: "Mac OS X", windows: "Windows 10" }[os],
    arch: {
      x86_64: os === "darwin" ? "x86_64" : "amd64",
      aarch64: "aarch64",
      x86: os === "windows" ? "x86" : "i386",
    }[arch],
  };
}

/** The bare name stands in where no Java is found, so that only running it fails. */
export function javaBinary(): string {
  const home = Deno.env.get("JAVA_HOME");
  const inHome = home && join(home, "bin", IS_WINDOWS ? "java.exe" : "java");
  return inHome && statOf(inHome) ? inHome : findOnPath("java") ?? "java";
}
