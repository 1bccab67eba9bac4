const LOOP = Deno.env.get("UPSTEP_TEST_COMMAND_LOOP");

/** Ends a command's output, and is followed by its exit code. */
const END = `end of run ${crypto.randomUUID()}: `;

let idle;

/** scripts/test.ts allows it only in a plain run of the bundle. */
export const CAN_REUSE = LOOP !== undefined;

/**
 * Runs a command in a process that the tests of one file share. Starting one costs several times
 * as much as a small update does.
 */
export async function runInReusedProcess(args, { cwd, env, limitMs }) {
  const loop = idle ?? start(env);
  idle = undefined;
  const limit = setTimeout(() => loop.child.kill("SIGKILL"), limitMs);
  await loop.input.write(
    new TextEncoder().encode(`${JSON.stringify({ args, cwd, env, end: END })}\n`),
  );
  const [[stdout, code], [stderr]] = await Promise.all(loop.outputs.map(readToEnd));
  clearTimeout(limit);
  if (code === undefined) return { ...await loop.child.status, stdout, stderr };
  if (idle) await loop.input.close();
  else idle = loop;
  return { code: Number(code), signal: null, stdout, stderr };
}

function start(env) {
  const child = new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", "--quiet", "--no-config", LOOP],
    env,
    clearEnv: true,
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  const outputs = [child.stdout, child.stderr].map((stream) =>
    stream.pipeThrough(new TextDecoderStream()).getReader()
  );
  return { child, input: child.stdin.getWriter(), outputs };
}

/** The text and the exit code, which is missing if the process has died. */
async function readToEnd(reader) {
  let text = "";
  while (!(text.endsWith("\n") && text.includes(END))) {
    const { value, done } = await reader.read();
    if (done) break;
    text += value;
  }
  return text.split(END);
}
