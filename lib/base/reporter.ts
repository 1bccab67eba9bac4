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
