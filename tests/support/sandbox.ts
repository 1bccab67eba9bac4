import { assert, assertEquals } from "@std/assert";
import { basename, isAbsolute, join, resolve } from "@std/path";
import { sleep } from "../../lib/base/async.ts";
import { fromUtf8 } from "../../lib/base/bytes.ts";
import { realDisk } from "../../lib/fs/disk.ts";
import { findOnPath, isFile, statOf } from "../../lib/fs/files.ts";
import { removeTree } from "../../lib/fs/writing.ts";
import { ROOT } from "../../scripts/shell.ts";
import { copyProgram } from "./programs.ts";
import { CAN_REUSE, runInReusedProcess } from "./reused_process.ts";
import { Server } from "./server.ts";
import { readTree, writeTree } from "./trees.ts";

const [binary, runner, bundle] = ["UPSTEP_BIN", "UPSTEP_TEST_RUNNER", "UPSTEP_TEST_BUNDLE"].map((
  name,
) => Deno.env.get(name));

/** The words that start upstep: an executable, perhaps under an emulator; else the bundle or source. */
export const UPSTEP = binary ? [...runner?.split(" ") ?? [], resolve(binary)] : [
  Deno.execPath(),
  "run",
  "-A",
  "--quiet",
  ...bundle
    ? ["--no-config", bundle]
    : ["--config", join(ROOT, "deno.json"), join(ROOT, "main.ts")],
];

export const ON_WINDOWS = binary?.endsWith(".exe") ?? false;
export const IS_ROOT = Deno.uid() === 0;
export const HAS_EXECUTABLE = binary !== undefined;
export const OTHER_USER = 54321;
/** The source cannot be run without root's cache of packages. */
export const CAN_BE_OTHER_USER = IS_ROOT && !runner && (binary ?? bundle) !== undefined;
export const THOROUGH = Deno.env.has("UPSTEP_TEST_THOROUGH");
/** How many random cases to try: all in a thorough run, and a fifth in a plain one. */
export const sampled = (count) => THOROUGH ? count : count / 5;
export const FIXTURES = join(ROOT, "fixtures");
export const TLS = Object.fromEntries(
  ["cert", "key"].map((
    name,
  ) => [name, Deno.readTextFileSync(join(FIXTURES, "tls", `${name}.pem`))]),
);

const CACHE = Deno.env.get("XDG_CACHE_HOME") ??
  join(Deno.env.get("HOME") ?? "", Deno.build.os === "darwin" ? "Library/Caches" : ".cache");
const SCRATCH = Deno.env.get("UPSTEP_TEST_SCRATCH");
const RUN_LIMIT_MS = 120_000;
/** Variables that upstep reads anew for each command, and that the runtime does not read. */
const PER_COMMAND = /^UPSTEP_|_TOKEN$/;

/**
 * Declares a test with a scratch folder. It is skipped, visibly, unless `when` holds and `needs` are
 * installed. With `ownProcesses`, even a plain run starts upstep anew for each command: a reused
 * process has no worker threads, and other arguments than the command's.
 */
export function scenario(name, ...rest) {
  const [body, options] = rest.toReversed();
  const { needs = [], when = true, ownProcesses } = options ?? {};
  // A test with conditions is about the system, so it gets the usual file system.
  const parent = options ? undefined : SCRATCH;
  Deno.test({
    name,
    ignore: !when || !needs.every(findOnPath),
    sanitizeOps: false,
    sanitizeResources: false,
  }, async () => {
    await using box = new Sandbox({ parent, ownProcesses });
    await body(box);
  });
}

/** Holds `app/`, `site/` and a home folder, and ends whatever it started. */
export class Sandbox {
  upstep = UPSTEP;
  /** While `upstep` is this, a reused process can stand in for it. */
  #reusable;
  #cleanups = [];

  constructor({ parent, ownProcesses } = {}) {
    this.root = Deno.realPathSync(Deno.makeTempDirSync({ dir: parent, prefix: "upstep-test-" }));
    this.app = writeTree(this.path("app"), {});
    this.site = writeTree(this.path("site"), {});
    this.env = {
      PATH: `${this.path("bin")}:${Deno.env.get("PATH")}`,
      HOME: writeTree(this.path("home"), {}),
      // Debian's Wine aborts if this is set, and has a temporary folder of its own.
      ...!ON_WINDOWS && { TMPDIR: writeTree(this.path("tmp"), {}) },
      XDG_CONFIG_HOME: this.path("home/config"),
      XDG_DATA_HOME: this.path("home/data"),
      // An emulator keeps its installation there.
      XDG_CACHE_HOME: runner ? CACHE : this.path("home/cache"),
      DENO_DIR: Deno.env.get("DENO_DIR") ?? join(CACHE, "deno"),
      DENO_NO_UPDATE_CHECK: "1",
      NO_COLOR: "1",
    };
    this.#reusable = CAN_REUSE && !ownProcesses ? UPSTEP : undefined;
  }

  path(...names) {
    return join(this.root, ...names);
  }

  write(folder, tree) {
    return writeTree(this.path(folder), tree);
  }

  text(name) {
    return Deno.readTextFileSync(this.path(name));
  }

  exists(name) {
    return statOf(this.path(name)) !== undefined;
  }

  assertApp(tree) {
    assertEquals(readTree(this.app), tree);
  }

  defer(cleanup) {
    this.#cleanups.push(cleanup);
  }

  serve(folder = "site", options = {}) {
    const server = new Server(this.path(folder), options);
    this.defer(() => server.close());
    return server;
  }

  /** Starts any program. `done` gives its result, and `stderr` what it has said so far. */
  spawn([program, ...args], { cwd = "", env, ...options } = {}) {
    const child = new Deno.Command(program, {
      args,
      cwd: this.path(cwd),
      env: { ...this.env, ...env },
      clearEnv: true,
      stdin: "null",
      stdout: "piped",
      stderr: "piped",
      ...options,
    }).spawn();
    const started = {
      pid: child.pid,
      stdout: "",
      stderr: "",
      ended: false,
      kill: (signal) => started.ended || child.kill(signal),
    };
    const limit = setTimeout(() => started.kill("SIGKILL"), RUN_LIMIT_MS);
    const drain = async (name) => {
      for await (const text of child[name].pipeThrough(new TextDecoderStream())) {
        started[name] += text;
      }
    };
    const drained = Promise.all([drain("stdout"), drain("stderr")]);
    started.done = child.status.then(async ({ code, signal }) => {
      started.ended = true;
      clearTimeout(limit);
      // Under an emulator, its own helpers hold the pipes open.
      await (runner ? Promise.race([drained, sleep(100)]) : drained);
      return { code, signal, stdout: started.stdout, stderr: started.stderr };
    });
    this.defer(async () => {
      try {
        started.kill("SIGKILL");
      } catch { /* It has just ended. */ }
      await child.status;
    });
    return started;
  }

  start(args, options) {
    return this.spawn([...this.upstep, ...args], options);
  }

  /** Runs upstep, and checks its exit code. */
  async run(args, { code = 0, ...options } = {}) {
    const { cwd = "", env = {}, ...special } = options;
    // The units that `timer` writes name the program that wrote them.
    const reuses = this.upstep === this.#reusable && args[0] !== "timer" &&
      Object.keys(special).length === 0 && Object.keys(env).every((name) => PER_COMMAND.test(name));
    const result = reuses
      ? await runInReusedProcess(args, {
        cwd: this.path(cwd),
        env: { ...this.env, ...env },
        limitMs: RUN_LIMIT_MS,
      })
      : await this.start(args, options).done;
    assertEquals(result.code, code, `upstep ${args.join(" ")}\n${result.stdout}${result.stderr}`);
    return result;
  }

  /** Runs upstep with `--json`. `error` is matched against the error's message. */
  async json(args, { error, ...options } = {}) {
    const { stdout, stderr } = await this.run([...args, "--json"], options);
    const result = JSON.parse(stdout);
    if (error) {
      assert(
        error.test(result.error?.message),
        `${error} does not match: ${result.error?.message}`,
      );
    }
    return { ...result, stderr };
  }

  /** Runs a command on `app/`. */
  onApp(args, options) {
    return this.json([...args, "--dir", "app"], options);
  }

  update(source, flags = [], options = {}) {
    return this.onApp(["update", source, ...flags], options);
  }

  /** Checks that an update fails in a certain way, and changes nothing. */
  async refuses(source, flags, code, error) {
    const before = readTree(this.app, { modes: true });
    const result = await this.update(source, flags, { code, error });
    assertEquals(readTree(this.app, { modes: true }), before);
    return result;
  }

  /**
   * Options with which upstep runs as another user, who owns `app/` if `ownsApp`. Needs root. That
   * user cannot reach root's caches, so the sandbox gets its own copy of upstep.
   */
  otherUser({ ownsApp = true } = {}) {
    const isReusable = this.upstep === this.#reusable;
    this.upstep = this.upstep.map((word) => {
      if (!isAbsolute(word) || !isFile(word)) return word;
      const copy = this.path("tmp", basename(word));
      if (copy !== word) copyProgram(word, copy);
      return copy;
    });
    if (isReusable) this.#reusable = this.upstep;
    const home = this.write("other-home", {});
    Deno.chmodSync(this.root, 0o755);
    for (const path of ownsApp ? [home, this.app] : [home]) {
      Deno.chownSync(path, OTHER_USER, OTHER_USER);
    }
    return { uid: OTHER_USER, gid: OTHER_USER, env: { HOME: home, DENO_DIR: home } };
  }

  async shell(command, options) {
    const { code, stdout, stderr } = await this.spawn(["bash", "-ec", command], options).done;
    assertEquals(code, 0, `${command}\n${stdout}${stderr}`);
    return stdout + stderr;
  }

  /** Runs a shell script with private mounts, in which `upstep` works. */
  withMounts(lines) {
    this.write("", { "mounted.sh": `upstep() { ${this.upstep.join(" ")} "$@"; }\n${lines}` });
    return this.shell("unshare --mount bash -e mounted.sh");
  }

  async [Symbol.asyncDispose]() {
    for (const cleanup of this.#cleanups.reverse()) await cleanup();
    removeTree(realDisk, this.root);
  }
}

export async function until(condition) {
  for (const deadline = Date.now() + 30_000; Date.now() < deadline; await sleep(10)) {
    const value = await condition();
    if (value) return value;
  }
  throw new Error(`Gave up waiting for ${condition}`);
}

export function freePort() {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return listener.addr.port;
}

/** Whether this machine lets a test mount file systems that only it can see. */
export const CAN_MOUNT = IS_ROOT && findOnPath("unshare") !== undefined &&
  fromUtf8(
      new Deno.Command("unshare", { args: ["--mount", "echo", "yes"] }).outputSync().stdout,
    ) === "yes\n";
