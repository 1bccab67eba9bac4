import { join } from "@std/path";
import { exists } from "../../fs/files.ts";
import { configFolder } from "../../host/known_folders.ts";
import type { ManagerScope } from "../scheduler.ts";

/** Outside a unit, upstep looks where systemd would have. */
export function findCredential(id: string): string {
  const folder = Deno.env.get("CREDENTIALS_DIRECTORY");
  if (folder !== undefined) return join(folder, id);
  const own = Deno.uid() === 0 ? undefined : storedCredential(id, "user");
  return own && exists(own) ? own : storedCredential(id, "system");
}

export function storedCredential(id: string, scope: ManagerScope): string {
  return join(scope === "user" ? configFolder() : "/etc", "credstore", id);
}

export function logPrefix(descriptor: number, priority: number): string {
  const named = Deno.env.get("JOURNAL_STREAM");
  if (!named) return "";
  // The variable is inherited, so it must name this very stream.
  const { dev, ino } = process.getBuiltinModule("node:fs").fstatSync(descriptor);
  return named === `${dev}:${ino}` ? `<${priority}>` : "";
}
