import type { Progress } from "../../base/reporter.ts";
import { formatBytes } from "../../base/wording.ts";

const REDRAW_MS = 100;
const BAR_WIDTH = 20;

/** The start of a job says little of its rate, so an estimate waits for this much of it. */
const FAIR_SHARE = 0.15, FAIR_SECONDS = 1;

/** One line: how far, how fast, and how long to go. */
export function progressLine(label: string, done: number, total: number, seconds: number): string {
  const rate = done / Math.max(seconds, 0.001);
  const speed = `${formatBytes(rate)}/s`;
  if (total === 0 || done > total) return `${label} ${formatBytes(done)}  ${speed}`;
  const bar = "#".repeat(Math.floor(BAR_WIDTH * done / total)).padEnd(BAR_WIDTH, "-");
  const line = `${label} [${bar}] ${formatBytes(done)} / ${formatBytes(total)}  ${speed}`;
  const isFair = done >= FAIR_SHARE * total && seconds >= FAIR_SECONDS ||
    done > 0.01 * total && seconds >= 60;
  if (!isFair) return line;
  const left = Math.ceil((total - done) / rate);
  return `${line}  ${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")} left`;
}

/** Calls `draw` at most every so often, and `erase` at the end. */
export function throttledProgress(
  label: string,
  total: number,
  { draw, erase, everyMs }: { draw(line: string): void; erase?(): void; everyMs?: number },
): Progress {
  const start = performance.now();
  let done = 0;
  let nextAt = everyMs ?? 0;
  return {
    expect: (bytes) => void (total += bytes),
    advance(bytes): void {
      done += bytes;
      const elapsed = performance.now() - start;
      if (elapsed < nextAt) return;
      nextAt = elapsed + (everyMs ?? REDRAW_MS);
      draw(progressLine(label, done, total, elapsed / 1000));
    },
    finish: () => erase?.(),
  };
}
