import { UpstepError } from "./errors.ts";

export interface Platform {
  os: "linux" | "darwin" | "windows";
  arch: "x86_64" | "aarch64" | "x86";
}

export const IS_WINDOWS: boolean = Deno.build.os === "windows";

export const HOST: Platform = {
  os: Deno.build.os === "windows" || Deno.build.os === "darwin" ? Deno.build.os : "linux",
  arch: Deno.build.arch,
};

const SYSTEMS = new Map<string, Platform["os"]>([
  ["linux", "linux"],
  ["darwin", "darwin"],
  ["macos", "darwin"],
  ["windows", "windows"],
]);

const ARCHITECTURES = new Map<string, Platform["arch"]>([
  ["x86_64", "x86_64"],
  ["amd64", "x86_64"],
  ["x64", "x86_64"],
  ["aarch64", "aarch64"],
  ["arm64", "aarch64"],
  ["x86", "x86"],
  ["i386", "x86"],
]);

export function parsePlatform(text: string): Platform {
  const parts = text.toLowerCase().split("/");
  const os = SYSTEMS.get(parts[0]);
  const arch = ARCHITECTURES.get(parts[1]);
  if (os && arch && parts.length === 2) return { os, arch };
  throw new UpstepError(
    "usage",
    `Unknown platform "${text}". Write OS/ARCH: linux, darwin or windows, then x86_64, aarch64 or x86.`,
  );
}

export function platformName({ os, arch }: Platform): string {
  return `${os}/${arch}`;
}
