import { join } from "@std/path";
import { sleep } from "../../lib/base/async.ts";
import { statOf } from "../../lib/fs/files.ts";
import { run, unpackFromNpm } from "../shell.ts";

/** A scratch folder, an nginx that serves its `www/`, and the means to time commands in it. */
export class Rig implements AsyncDisposable {
  readonly url: string;
  readonly port: number;
  readonly #nginx: Deno.ChildProcess;

  /** `upstep` is a compiled executable. `packages` keeps what came from npm between runs. */
  constructor(
    readonly folder: string,
    readonly upstep: string,
    readonly packages: string,
    readonly rounds: number,
  ) {
    using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
    this.port = listener.addr.port;
    this.url = `http://127.0.0.1:${this.port}`;
    Deno.mkdirSync(join(folder, "www"));
    Deno.chmodSync(folder, 0o755);
    const temporaries = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) =>
      `${name}_temp_path tmp;`
    ).join(" ");
    Deno.writeTextFileSync(
      join(folder, "nginx.conf"),
      `daemon off; pid nginx.pid; error_log error.log; events { worker_connections 2048; }
      http { ${temporaries} log_format sent '$bytes_sent $status $uri'; access_log access.log sent; sendfile on;
        server { listen 127.0.0.1:${this.port}; root www; } }`,
    );
    this.#nginx = new Deno.Command("sh", {
      args: ["-c", `sleep 0.1; exec nginx -p "$0" -e error.log -c nginx.conf`, folder],
    }).spawn();
  }

  /** Runs a shell command in the scratch folder, where `$U` is upstep and `$URL` is nginx. */
  sh(command: string): Promise<string> {
    return run(["bash", "-eo", "pipefail", "-c", command], {
      cwd: this.folder,
      env: { U: this.upstep, URL: this.url, UPSTEP_QUIET: "1" },
    });
  }

  async package(name: string): Promise<string> {
    const folder = join(this.packages, name.replace(/^@/, "").replace(/[@/]/g, "-"));
    if (!statOf(join(folder, "package.json"))) await unpackFromNpm(name, folder);
    return folder;
  }

  /** What nginx sent while `command` ran, headers included. */
  async traffic(command: string): Promise<{ requests: number; bytes: number }> {
    await this.sh(`: > access.log; ${command}`);
    await sleep(100);
    const lines = Deno.readTextFileSync(join(this.folder, "access.log")).split("\n").filter(
      Boolean,
    );
    return { requests: lines.length, bytes: lines.reduce((sum, line) => sum + parseInt(line), 0) };
  }

  /** The median seconds of each contender. They take turns, and every result is checked. */
  async race(contenders: Contender[], rounds: number = this.rounds): Promise<number[]> {
    const times = contenders.map((): number[] => []);
    for (let round = 0; round < rounds; round++) {
      for (const [index, { before = ":", timed, check = ":" }] of contenders.entries()) {
        const clock = await this.sh(
          `${before}; sync -f .; start=$EPOCHREALTIME; { ${timed}; } >/dev/null; echo $start $EPOCHREALTIME; ${check}`,
        );
        const [start, end] = clock.trim().split("\n").at(-1)?.split(" ").map(Number) ?? [];
        times[index].push(end - start);
      }
    }
    return times.map(median);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#nginx.kill();
    await this.#nginx.status;
    // Where freed blocks are discarded, each deletion waits for the disk.
    await this.sh(
      "mkdir -p used; find used -mindepth 1 -maxdepth 1 -print0 | xargs -0r -P 24 -n 1 rm -rf",
    );
    Deno.removeSync(this.folder, { recursive: true });
  }
}

/** Shell commands. */
export interface Contender {
  before?: string;
  timed: string;
  check?: string;
}

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** Fails unless `app/` equals a tree, but for upstep's own files. */
export function sameAs(tree: string, app = "app"): string {
  return `diff -r -x .upstep -x .last_successful_update ${tree} ${app} >&2`;
}

/**
 * The last tree is moved aside, not deleted: for a while after a deletion, ext4 searches past the
 * freed inodes whenever it makes a file, which would slow whoever came next.
 */
export const EMPTY_APP = 'mkdir -p used; [ ! -e app ] || mv app "$(mktemp -u -p used)"; mkdir app';

export const HEADER = ["Work", "upstep", "Peer", "Peer's time", "Ratio", "Target"];

export function printRow(...cells: string[]): void {
  console.log(`| ${cells.join(" | ")} |`);
}

export function printHeader(...cells: string[]): void {
  console.log();
  printRow(...cells);
  printRow(...cells.map(() => "---"));
}

export function printRace(
  work: string,
  peer: string,
  [ours, theirs]: number[],
  target: number,
): void {
  const ratio = ours / theirs;
  printRow(
    work,
    `${ours.toFixed(3)} s`,
    peer,
    `${theirs.toFixed(3)} s`,
    `${ratio.toFixed(2)}x`,
    `${target}x${ratio > target ? ", missed" : ""}`,
  );
}
