// Test files are threads of one process. If one forks while another has a program open for writing,
// the child holds it open too, and running it fails with "Text file busy". So a child writes it.
import { assert } from "@std/assert";
import { fromUtf8 } from "../../lib/base/bytes.ts";

export function copyProgram(from, to) {
  inChild("cp", from, to);
}

export function writeScript(path, text) {
  inChild("sh", "-c", 'printf %s "$1" >"$0"', path, text);
  Deno.chmodSync(path, 0o755);
}

function inChild(program, ...args) {
  const { success, stderr } = new Deno.Command(program, { args, stdin: "null" }).outputSync();
  assert(success, fromUtf8(stderr));
}
