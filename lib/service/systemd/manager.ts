import { sleep } from "../../base/async.ts";
import type { ProgramResult } from "../../process/run.ts";
import type { Workspace } from "../../record/workspace.ts";
import { runLogged } from "../programs.ts";
import { askRoot, controlSocket, type Verb } from "./control_socket.ts";
import { propertiesOf } from "./systemctl.ts";

/** The application's systemd unit. */
export interface Unit {
  name: string;
  isUser: boolean;
}

const POLL_MS = 250;
const RUNNING = ["active", "reloading", "refreshing"];

export async function commandUnit(
  workspace: Workspace,
  { name, isUser }: Unit,
  verb: Verb | "daemon-reload",
  timeoutMs: number,
): Promise<ProgramResult> {
  const { home } = workspace;
  const needsRoot = !isUser && Deno.uid() !== 0 && verb !== "daemon-reload";
  const relayed = needsRoot && await askRoot(controlSocket(home, name), verb, timeoutMs);
  const args = [...isUser ? ["--user"] : [], verb, ...verb === "daemon-reload" ? [] : [name]];
  return relayed ||
    await runLogged(workspace, { program: "systemctl", args, cwd: home }, { timeoutMs });
}

/** A unit that keeps crashing is active now and then, which does not count. */
export async function isActive({ name, isUser }: Unit): Promise<boolean> {
  const { ActiveState = "", NRestarts = "0" } = await propertiesOf(name, [
    "ActiveState",
    "NRestarts",
  ], isUser);
  return RUNNING.includes(ActiveState) && NRestarts === "0";
}

/** Watches a unit that has just been started. Returns what went wrong with it, if anything. */
export async function watchUnit(
  { name, isUser }: Unit,
  settleMs: number,
  signal?: AbortSignal,
): Promise<string | undefined> {
  const deadline = performance.now() + settleMs;
  for (let first: string | undefined;; await sleep(POLL_MS, signal)) {
    const isLast = performance.now() >= deadline;
    const { ActiveState, Result, NRestarts, InvocationID, Type, TriggeredBy } = await propertiesOf(
      name,
      ["ActiveState", "Result", "NRestarts", "InvocationID", "Type", "TriggeredBy"],
      isUser,
    );
    if (ActiveState === undefined) return undefined;
    // A oneshot unit, and one that a socket starts on demand, may end well.
    if (ActiveState === "inactive") return Type === "oneshot" || TriggeredBy ? undefined : "ended";
    if (ActiveState === "activating" || Number(NRestarts) > 0) return "restarted";
    if (!RUNNING.includes(ActiveState) && ActiveState !== "deactivating") {
      return `failed (${Result})`;
    }
    if ((first ??= InvocationID) !== InvocationID) return "restarted";
    if (isLast) return ActiveState === "deactivating" ? "ended" : undefined;
  }
}
