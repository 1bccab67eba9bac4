import { join } from "@std/path";
import { concat, utf8 } from "../lib/base/bytes.ts";
import { sha256Of } from "../lib/base/sha256.ts";
import metadata from "../package.json" with { type: "json" };
import { bundle } from "./bundle.ts";
import { run, unpackFromNpm } from "./shell.ts";

/** The official runtime's npm package for each target that has a shell. */
const PACKAGES: Record<string, string | undefined> = {
  "x86_64-unknown-linux-gnu": "linux-x64-glibc",
  "aarch64-unknown-linux-gnu": "linux-arm64-glibc",
  "x86_64-apple-darwin": "darwin-x64",
  "aarch64-apple-darwin": "darwin-arm64",
};

const CONTENTS = ["deno", "upstep.js"];
/** The archive must not depend on who builds it. GNU's tar and BSD's spell that differently. */
const NO_OWNERS = [
  "--numeric-owner",
  ...Deno.build.os === "linux" ? ["--owner=0", "--group=0"] : ["--uid=0", "--gid=0"],
];

/** Writes a shell script followed by an archive of the runtime and the bundle. */
export async function buildPortable(target: string, output: string): Promise<void> {
  const runtime = PACKAGES[target];
  if (!runtime) {
    throw new Error(`There is no portable build for ${target}: it needs a POSIX shell.`);
  }
  const folder = Deno.makeTempDirSync({ prefix: "upstep-portable-" });
  try {
    await unpackFromNpm(`@deno/${runtime}@${metadata.optionalDependencies.deno}`, folder);
    await bundle(join(folder, "upstep.js"));
    for (const name of CONTENTS) {
      Deno.chmodSync(join(folder, name), 0o755);
      Deno.utimeSync(join(folder, name), 0, 0);
    }
    await run(["tar", "czf", "payload.tgz", ...NO_OWNERS, ...CONTENTS], { cwd: folder });
    const payload = Deno.readFileSync(join(folder, "payload.tgz"));
    const template = Deno.readTextFileSync(new URL("portable_stub.sh", import.meta.url));
    const stub = template.replace("@ID@", sha256Of(payload).slice(0, 16)).replace(
      "@LINE@",
      String(template.split("\n").length),
    );
    Deno.writeFileSync(`${output}.tmp`, concat([utf8(stub), payload]), { mode: 0o755 });
    Deno.renameSync(`${output}.tmp`, output);
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
}
