import { THOROUGH } from "../support/sandbox.ts";

/** fast-check's settings: a fixed seed and a quick count, unless the environment asks for others. */
export function runs(quick) {
  return {
    seed: Number(Deno.env.get("UPSTEP_TEST_SEED") ?? 1),
    numRuns: Number(Deno.env.get("UPSTEP_TEST_RUNS") ?? (THOROUGH ? 4 * quick : quick)),
  };
}
