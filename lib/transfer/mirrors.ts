import { hasCode, type UpstepError } from "../base/errors.ts";
import type { Reporter } from "../base/reporter.ts";
import { sleep } from "../base/tasks.ts";
import { backoffMs } from "./backoff.ts";
import { NetworkError } from "./failures.ts";

/** A server that asks for more patience than this is left to the next run. */
const MAX_RETRY_AFTER_MS = 120_000;
const MAX_RESUMES = 1_000;
const FAULTS_OF_ONE_ADDRESS = [
  "network",
  "not-found",
  "rejected",
  "integrity",
  "manifest",
  "usage",
  "unsafe",
] as const;

/** Tries addresses in order, and tries again while the trouble may pass. */
export class Mirrors {
  readonly #deadOrigins: Set<string> = new Set();

  constructor(private readonly retries: number, private readonly reporter: Reporter) {}

  async first<T>(
    urls: readonly string[],
    signal: AbortSignal,
    attempt: (url: string) => Promise<T>,
  ): Promise<T> {
    const lasting: UpstepError[] = [];
    for (let round = 0, resumes = 0;; round++) {
      const passing = new Map<string, NetworkError>();
      for (const url of this.#livingFirst(urls)) {
        // A server that has just failed is not asked for another name in the same round.
        const [, earlier] = passing.entries().find(([other]) =>
          originOf(other) === originOf(url)
        ) ?? [];
        if (earlier) {
          passing.set(url, earlier);
          continue;
        }
        try {
          return await attempt(url);
        } catch (error) {
          if (!hasCode(error, ...FAULTS_OF_ONE_ADDRESS)) throw error;
          if (urls.length > 1) this.reporter.detail(error.message);
          if (error instanceof NetworkError) {
            passing.set(url, error);
            this.#deadOrigins.add(originOf(url));
          } else lasting.push(error);
        }
      }
      const errors = [...passing.values()];
      if (
        errors.some(({ madeProgress }) => madeProgress) && this.retries > 0 &&
        resumes++ < MAX_RESUMES
      ) round = 0;
      const asked = Math.min(...errors.map(({ retryAfterMs }) => retryAfterMs ?? 0));
      if (round >= this.retries || asked > MAX_RETRY_AFTER_MS) {
        throw mostTelling([...errors, ...lasting]);
      }
      this.reporter.detail(`Trying again: ${errors[0].message}`);
      await sleep(Math.max(asked, backoffMs(round)), signal);
      urls = [...passing.keys()];
    }
  }

  #livingFirst(urls: readonly string[]): readonly string[] {
    if (this.#deadOrigins.size === 0) return urls;
    const isDead = (url: string): number => Number(this.#deadOrigins.has(originOf(url)));
    return urls.toSorted((a, b) => isDead(a) - isDead(b));
  }
}

function originOf(url: string): string {
  return new URL(url).origin;
}

function mostTelling(errors: UpstepError[]): UpstepError {
  return errors.find(({ exitCode }) => exitCode === 3) ??
    errors.find(({ code }) => code !== "not-found") ?? errors[0];
}
