// deno task build [--target TRIPLE | --all] [--portable] [--output FILE]
import { parseArgs } from "@std/cli/parse-args";
import { ensureDirSync } from "@std/fs";
import { dirname, join, resolve } from "@std/path";
import { messageOf } from "../lib/base/errors.ts";
import { verifyFile } from "../lib/trust/digest.ts";
import { formatSums } from "../lib/trust/sums.ts";
import { compile, NoRuntime } from "./compile.ts";
import { buildPortable } from "./portable.ts";
import { ROOT } from "./shell.ts";

const SYSTEMS = { linux: "unknown-linux-gnu", darwin: "apple-darwin", windows: "pc-windows-msvc" };
const TARGETS = new Map(
  Object.entries(SYSTEMS).flatMap(([os, suffix]) =>
    ["x86_64", "aarch64"].map((arch) => [`${os}/${arch}`, `${arch}-${suffix}`])
  ),
);
const DIST = join(ROOT, "dist");

async function build(target: string, output: string, portable: boolean): Promise<void> {
  ensureDirSync(dirname(output));
  if (portable) return await buildPortable(target, output);
  try {
    await compile(target, output);
  } catch (error) {
    if (!(error instanceof NoRuntime)) throw error;
    console.error(
      `deno compile cannot download its runtime for ${target}, so the portable file is made instead.`,
    );
    await buildPortable(target, output);
  }
}

async function main(): Promise<void> {
  const unknown = (argument: string): never => {
    throw new Error(
      `Unknown argument ${argument}. Use --target TRIPLE, --all, --portable or --output FILE.`,
    );
  };
  const flags = parseArgs(Deno.args, {
    boolean: ["all", "portable"],
    string: ["target", "output"],
    unknown,
  });
  const [named, portable] = [flags.target as string | undefined, flags.portable === true];
  const known = [...TARGETS.values()];
  const targets = flags.all
    ? known.filter((target) => !portable || !target.includes("windows"))
    : [named === undefined ? Deno.build.target : TARGETS.get(named) ?? named];
  if (!known.includes(targets[0])) {
    throw new Error(`Unknown target ${named}. Use one of ${known.join(", ")}.`);
  }
  ensureDirSync(DIST);
  for (const target of targets) {
    const name = `upstep${flags.all || named ? `-${target}` : ""}${
      target.includes("windows") ? ".exe" : ""
    }`;
    const output = flags.output && !flags.all ? resolve(String(flags.output)) : join(DIST, name);
    await build(target, output, portable).then(
      () => console.error(`Wrote ${output}`),
      (error: unknown) => {
        console.error(`error: ${messageOf(error)}`);
        Deno.exitCode = 1;
      },
    );
  }
  const built = [...Deno.readDirSync(DIST)].map(({ name }) => name).filter((name) =>
    /^upstep(-|\.exe$|$)/.test(name)
  );
  Deno.writeTextFileSync(
    join(DIST, "SHA256SUMS"),
    formatSums(new Map(built.map((name) => [name, verifyFile(join(DIST, name)).sha256]))),
  );
}

await main().catch((error: unknown) => {
  console.error(`error: ${messageOf(error)}`);
  Deno.exit(1);
});
