import { fromFileUrl } from "@std/path";
import { fromUtf8 } from "../lib/base/bytes.ts";

export const ROOT: string = fromFileUrl(new URL("..", import.meta.url));

/** Runs a program to its end, and returns its standard output. A failure throws. */
export async function run(words: string[], options: Deno.CommandOptions = {}): Promise<string> {
  const [program, ...args] = words;
  const { success, stdout, stderr } = await new Deno.Command(program, {
    args,
    stdin: "null",
    ...options,
  }).output();
  if (success) return fromUtf8(stdout);
  throw new Error(`${words.join(" ")} failed:\n${fromUtf8(stderr)}${fromUtf8(stdout)}`.trim());
}

/** Unpacks an npm package into `folder`. */
export async function unpackFromNpm(name: string, folder: string): Promise<void> {
  Deno.mkdirSync(folder, { recursive: true });
  const tarball =
    (await run(["npm", "pack", "--silent", "--ignore-scripts", name], { cwd: folder })).trim();
  await run(["tar", "xzf", tarball, "--strip-components=1"], { cwd: folder });
  Deno.removeSync(`${folder}/${tarball}`);
}
