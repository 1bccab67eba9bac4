import { THOROUGH } from "../support/sandbox.ts";

/** fast-check's settings: a fixed seed and a quick count, unless the environment asks for others. */
export function runs(quick, thorough = 5 * quick) {
  return {
    seed: Number(Deno.env.get("UPSTEP_TEST_SEED") ?? 1),
    numRuns: Number(Deno.env.get("UPSTEP_TEST_RUNS") ?? (THOROUGH ? thorough : quick)),
  };
}

/** Only the usual seed and the thorough count are known to reach every kind of event. */
export const IS_USUAL_RUN = THOROUGH && !Deno.env.has("UPSTEP_TEST_SEED") &&
  !Deno.env.has("UPSTEP_TEST_RUNS");
