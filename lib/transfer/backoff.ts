const FIRST_DELAY_MS = 250;
const MAX_DELAY_MS = 15_000;

/** How long to wait after a failed round, counted from 0. Jitter keeps machines from retrying together. */
export function backoffMs(round: number): number {
  return Math.min(FIRST_DELAY_MS * 2 ** round, MAX_DELAY_MS) * (0.5 + Math.random());
}
