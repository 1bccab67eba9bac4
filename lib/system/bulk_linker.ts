import { fromStoredName } from "../base/paths.ts";
import { type Chore, crew } from "./crew.ts";
import type { Disk } from "./disk.ts";

interface LinkOrder {
  from: string;
  to: string;
  names: readonly string[];
  /** One for each name. */
  states: Int32Array;
}

/** For fewer links, a thread costs more than it saves. */
const LINKS_FOR_A_THREAD = 2000;
const WAITING = 0, TAKEN = 1, LINKED = 2, FAILED = 3;

export const LINKING: Chore<LinkOrder, void, [Disk]> = {
  name: "link",
  run: (order, disk) => takeLinks(disk, order),
};

/** The helper takes a while to start, so it is told as soon as the number is known. */
export function expectLinks(count: number): void {
  if (count >= LINKS_FOR_A_THREAD) crew.growTo(2);
}

export interface Linking extends Disposable {
  /** Makes the links that remain. Returns the indexes of the names that could not be linked. */
  finish(): number[];
}

/** Begins to give each of `names` in `from` a hard link in `to`. */
export function beginLinking(
  disk: Disk,
  from: string,
  to: string,
  names: readonly string[],
): Linking {
  const states = new Int32Array(new SharedArrayBuffer(4 * names.length));
  const order: LinkOrder = { from, to, names, states };
  expectLinks(names.length);
  crew.offer(LINKING, order);
  const outcome = (index: number): number => {
    Atomics.compareExchange(states, index, WAITING, FAILED);
    while (Atomics.load(states, index) === TAKEN) Atomics.wait(states, index, TAKEN, 0.1);
    return states[index];
  };
  const failures = (): number[] =>
    [...names.keys()].reverse().filter((at) => outcome(at) === FAILED);
  return {
    finish() {
      takeLinks(disk, order, "from the end");
      return failures();
    },
    [Symbol.dispose]: () => void failures(),
  };
}

/** The threads start at opposite ends, so that they do not wait for the same folder. */
function takeLinks(
  disk: Disk,
  { from, to, names, states }: LinkOrder,
  direction?: "from the end",
): void {
  for (let step = 0; step < names.length; step++) {
    const index = direction ? names.length - 1 - step : step;
    if (Atomics.compareExchange(states, index, WAITING, TAKEN) !== WAITING) return;
    try {
      disk.link(fromStoredName(from, names[index]), fromStoredName(to, names[index]));
      Atomics.store(states, index, LINKED);
    } catch {
      Atomics.store(states, index, FAILED);
    }
  }
}
