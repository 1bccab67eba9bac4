import { join } from "@std/path";
import { sleep } from "../../lib/base/async.ts";
import { sum } from "../../lib/base/sizes.ts";
import { statOf } from "../../lib/fs/files.ts";
import { run, unpackFromNpm } from "../shell.ts";

interface RigSettings {
  folder: string;
  /** Compiled executables: the one to measure, and then the baseline if there is one. */
  builds: string[];
  /** Keeps what came from npm between runs. */
  packages: string;
  rounds: number;
}

/** Shell commands, of which only `timed` is measured. `build` is their `$U`. */
export interface Job {
  before?: string;
  timed: string;
  check?: string;
  build?: string;
}

export interface Measurement {
  seconds: number;
  peakMiB: number;
}

/** A scratch folder, an nginx that serves its `www/`, and the means to measure commands in it. */
export class Rig implements AsyncDisposable {
  readonly #address: string;
  readonly #nginx: Deno.ChildProcess;

  constructor(readonly settings: RigSettings) {
    const { folder } = settings;
    using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
    this.#address = `127.0.0.1:${listener.addr.port}`;
    Deno.mkdirSync(join(folder, "www"));
    Deno.chmodSync(folder, 0o755);
    const temporaries = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) =>
      `${name}_temp_path tmp;`
    ).join(" ");
    Deno.writeTextFileSync(
      join(folder, "nginx.conf"),
      `daemon off; pid nginx.pid; error_log error.log; events { worker_connections 2048; }
      http { ${temporaries} log_format sent '$bytes_sent'; access_log access.log sent; sendfile on;
        server { listen ${this.#address}; root www; } }`,
    );
    this.#nginx = new Deno.Command("sh", {
      args: ["-c", `sleep 0.1; exec nginx -p "$0" -e error.log -c nginx.conf`, folder],
    }).spawn();
  }

  /** Runs a shell command in the scratch folder, where `$U` is upstep and `$URL` is nginx. */
  sh(command: string, build: string = this.settings.builds[0]): Promise<string> {
    return run(["bash", "-eo", "pipefail", "-c", command], {
      cwd: this.settings.folder,
      env: { U: build, URL: `http://${this.#address}`, UPSTEP_QUIET: "1" },
    });
  }

  async package(name: string): Promise<string> {
    const folder = join(this.settings.packages, name.replace(/^@/, "").replace(/[@/]/g, "-"));
    if (!statOf(join(folder, "package.json"))) await unpackFromNpm(name, folder);
    return folder;
  }

  /** What nginx has sent since the last call, headers included. */
  async bytesSent(): Promise<number> {
    // nginx logs a request after it has answered.
    await sleep(100);
    return sum((await this.sh("cat access.log; : > access.log")).split("\n").map(Number));
  }

  async measure({ before = ":", timed, check = ":", build }: Job): Promise<Measurement> {
    Deno.writeTextFileSync(join(this.settings.folder, "timed.sh"), timed);
    const output = await this.sh(
      `{ ${before}; } >&2; sync -f .; start=$EPOCHREALTIME
      command time -f %M -o peak bash -eo pipefail timed.sh >&2
      echo $start $EPOCHREALTIME $(cat peak); ${check}`,
      build,
    );
    const [start, end, peakKiB] = output.split(" ").map(Number);
    return { seconds: end - start, peakMiB: peakKiB / 1024 };
  }

  /** The job once for each build. */
  paired(job: Job): Job[] {
    return this.settings.builds.map((build) => ({ ...job, build }));
  }

  /** The medians of each job. They take turns, so that a noisy minute slows them all. */
  async race(jobs: Job[], rounds: number = this.settings.rounds): Promise<Measurement[]> {
    const results = jobs.map((): Measurement[] => []);
    for (let round = 0; round < rounds; round++) {
      for (const [index, job] of jobs.entries()) results[index].push(await this.measure(job));
    }
    return results.map((runs) => ({
      seconds: median(runs.map(({ seconds }) => seconds)),
      peakMiB: median(runs.map(({ peakMiB }) => peakMiB)),
    }));
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#nginx.kill();
    await this.#nginx.status;
    // Where freed blocks are discarded, each deletion waits for the disk.
    await this.sh(
      "mkdir -p used; find used -mindepth 1 -maxdepth 1 -print0 | xargs -0r -P 24 -n 1 rm -rf",
    );
    Deno.removeSync(this.settings.folder, { recursive: true });
  }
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
