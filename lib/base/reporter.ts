/** A long piece of work, measured in bytes. */
export interface Progress {
  advance(bytes: number): void;
  /** Raises the total, as sizes become known. */
  expect(bytes: number): void;
  finish(): void;
}

/** Where messages for the operator go. Results are returned, not reported. */
export interface Reporter {
  detail(message: string): void;
  info(message: string): void;
  warn(message: string): void;
  progress(label: string, totalBytes: number): Progress;
}

export const NO_PROGRESS: Progress = { advance() {}, expect() {}, finish() {} };

/** Reports as before, and adds each warning to a list. */
export function collectingWarnings(reporter: Reporter, warnings: string[]): Reporter {
  return {
    detail: (message) => reporter.detail(message),
    info: (message) => reporter.info(message),
    warn: (message) => (warnings.push(message), reporter.warn(message)),
    progress: (label, totalBytes) => reporter.progress(label, totalBytes),
  };
}
