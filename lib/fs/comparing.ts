import { Buffer } from "node:buffer";
import { areOneFile } from "./file_status.ts";
import { readAt, statOf, unlessDenied, unlessMissing } from "./files.ts";

const BUFFERS = [new Uint8Array(1 << 18), new Uint8Array(1 << 18)];

/** Whether two files have the same bytes, or two links the same target. False if there is no telling. */
export function holdSame(a: string, b: string): boolean {
  const [first, second] = [statOf(a), statOf(b)];
  if (!first || first.kind !== second?.kind || first.size !== second.size) return false;
  if (areOneFile(first, second)) return true;
  const compare = (): boolean =>
    first.kind === "link"
      ? Deno.readLinkSync(a) === Deno.readLinkSync(b)
      : first.kind === "file" && haveSameBytes(a, b);
  return unlessDenied(() => unlessMissing(compare)) ?? false;
}

function haveSameBytes(a: string, b: string): boolean {
  using first = Deno.openSync(a), second = Deno.openSync(b);
  for (let position = 0;; position += BUFFERS[0].length) {
    const [own, other] = [first, second].map((file, index) =>
      BUFFERS[index].subarray(0, readAt(file, position, BUFFERS[index]))
    );
    if (Buffer.compare(own, other) !== 0) return false;
    if (own.length < BUFFERS[0].length) return true;
  }
}
