import { sleep } from "../base/async.ts";
import { hasCode, type UpstepError } from "../base/errors.ts";
import type { Reporter } from "../base/reporter.ts";
import { backoffMs } from "./backoff.ts";
import { NetworkError } from "./failures.ts";

/** A server that asks for a longer wait than this is left to the next run. */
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
  /** Each origin that has failed, and until when it has asked to be left alone. */
  readonly #troubled: Map<string, { error: NetworkError; until: number }> = new Map();

  constructor(private readonly retries: number, private readonly reporter: Reporter) {}

  async first<T>(
    urls: readonly string[],
    signal: AbortSignal,
    attempt: (url: string) => Promise<T>,
  ): Promise<T> {
    const givenUp: UpstepError[] = [];
    for (let round = 0, resumes = 0;; round++) {
      const passing = new Map<string, NetworkError>();
      for (const url of this.#livingFirst(urls)) {
        try {
          this.#requireWelcome(url, passing);
          return await attempt(url);
        } catch (error) {
          if (!hasCode(error, ...FAULTS_OF_ONE_ADDRESS)) throw error;
          if (urls.length > 1) this.reporter.detail(error.message);
          if (error instanceof NetworkError) this.#note(url, error);
          const mayPass = error instanceof NetworkError && this.#waitFor(url) <= MAX_RETRY_AFTER_MS;
          if (mayPass) passing.set(url, error);
          else givenUp.push(error);
        }
      }
      const errors = [...passing.values()];
      const isResuming = errors.some(({ madeProgress }) => madeProgress) && this.retries > 0;
      if (isResuming && resumes++ < MAX_RESUMES) round = 0;
      if (round >= this.retries || errors.length === 0) throw mostTelling([...errors, ...givenUp]);
      urls = [...passing.keys()];
      this.reporter.detail(`Trying again: ${errors[0].message}`);
      // A timer can fire a moment early.
      await sleep(Math.max(backoffMs(round), ...urls.map((url) => this.#waitFor(url) + 5)), signal);
    }
  }

  /** A server is skipped until its `Retry-After`, and for the rest of a round in which it failed. */
  #requireWelcome(url: string, failed: ReadonlyMap<string, NetworkError>): void {
    const trouble = this.#troubled.size > 0 && this.#troubled.get(originOf(url));
    if (!trouble) return;
    if (this.#waitFor(url) > 0) throw trouble.error;
    for (const [other, error] of failed) if (originOf(other) === originOf(url)) throw error;
  }

  #note(url: string, error: NetworkError): void {
    const before = this.#troubled.get(originOf(url));
    const until = performance.now() + (error.retryAfterMs ?? 0);
    if (before?.error !== error && until >= (before?.until ?? 0)) {
      this.#troubled.set(originOf(url), { error, until });
    }
  }

  #waitFor(url: string): number {
    return (this.#troubled.get(originOf(url))?.until ?? 0) - performance.now();
  }

  #livingFirst(urls: readonly string[]): readonly string[] {
    if (this.#troubled.size === 0) return urls;
    const isDead = (url: string): number => Number(this.#troubled.has(originOf(url)));
    return urls.toSorted((a, b) => isDead(a) - isDead(b));
  }
}

function originOf(url: string): string {
  return new URL(url).origin;
}

function mostTelling(errors: UpstepError[]): UpstepError {
  return errors.find(({ exitCode }) => exitCode === 3) ??
    errors.find((error) => error instanceof NetworkError) ??
    errors.find(({ code }) => code !== "not-found") ?? errors[0];
}
