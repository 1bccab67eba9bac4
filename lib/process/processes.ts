import { fromUtf8 } from "../base/bytes.ts";
import { IS_WINDOWS } from "../base/platform.ts";
import { listFolder } from "../fs/files.ts";
import { windowsProcesses } from "../host/windows.ts";

export interface RunningProcess {
  pid: number;
  parent: number;
  commandLine: string;
}

/** Leaves out those that have ended and only wait to be collected. */
export function listProcesses(): RunningProcess[] {
  if (IS_WINDOWS) return [...windowsProcesses()];
  return Deno.build.os === "linux" ? listFolder("/proc").flatMap(fromProc) : fromPs();
}

function fromProc(name: string): RunningProcess[] {
  if (!/^\d+$/.test(name)) return [];
  try {
    const stat = Deno.readTextFileSync(`/proc/${name}/stat`);
    const [state, parent] = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    const commandLine = Deno.readTextFileSync(`/proc/${name}/cmdline`).replaceAll("\0", " ").trim();
    return state === "Z" || commandLine === ""
      ? []
      : [{ pid: Number(name), parent: Number(parent), commandLine }];
  } catch {
    // It ended while the list was read.
    return [];
  }
}

function fromPs(): RunningProcess[] {
  const { stdout } = new Deno.Command("/bin/ps", {
    args: ["-axww", "-o", "pid=,ppid=,state=,args="],
  }).outputSync();
  return [...fromUtf8(stdout).matchAll(/^ *(\d+) +(\d+) +[^Z ]\S* +(.*)$/gm)]
    .map(([, pid, parent, commandLine]) => ({
      pid: Number(pid),
      parent: Number(parent),
      commandLine,
    }));
}

/** Tells a process from any other that has had its id. Undefined once it has ended, and off Linux. */
export function identityOf(pid: number): string | undefined {
  try {
    const stat = Deno.readTextFileSync(`/proc/${pid}/stat`);
    const { 0: state, 19: startedAt } = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    const boot = Deno.readTextFileSync("/proc/sys/kernel/random/boot_id").trim();
    return state === "Z" ? undefined : `${boot} ${startedAt}`;
  } catch {
    return undefined;
  }
}
