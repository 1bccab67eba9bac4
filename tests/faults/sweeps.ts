import { assertEquals } from "@std/assert";
import { assertExplained, BROKEN, faultyDisk } from "../support/faulty_disk.ts";
import { THOROUGH } from "../support/sandbox.ts";

/** A plain run samples the fault points. A prime does not fall in step with a loop of operations. */
export const STRIDE = THOROUGH ? 1 : 7;

export const once = (point, number) => number === point;
export const forGood = (point, number) => number >= point;

/**
 * Calls `attempt` with a disk that fails at one operation after another, until a run never gets that far.
 * Whatever it returns to have been reported must explain the fault.
 */
export async function sweep(
  box,
  name,
  failsFrom,
  attempt,
  { fault = BROKEN, stride = STRIDE } = {},
) {
  for (let point = 1;; point += stride) {
    const disk = faultyDisk((number) => failsFrom(point, number), fault);
    const label = `${name} at operation ${point}`;
    assertExplained(await attempt(disk, label), box.root, fault, label);
    if (disk.count >= point) continue;
    console.log(`${name}: ${(point - 1) / stride} fault points`);
    return point - 1;
  }
}

/** Rebuilds the disk as a power cut could leave it after each operation of `log`, and recovers. */
export async function cutEverywhere(subject, model, log, finalSide, points) {
  let cuts = 0;
  for (const { isFinished, label, writeTo } of model.remains(log, { stride: STRIDE, ...points })) {
    const home = subject.nextPath();
    writeTo(home);
    const side = await subject.assertRecovers(home, label);
    if (isFinished) assertEquals(side, finalSide, "what a finished run reported must last");
    cuts++;
  }
  return cuts;
}
