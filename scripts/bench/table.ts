import type { Measurement } from "./rig.ts";

/** What a job may take, given the baseline's seconds. */
export interface Allowance {
  text: string;
  limit(seconds: number): number;
}

/** Peaks of the same build differ by about this much. */
const PEAK_NOISE = 1.05;

export function printRow(...cells: string[]): void {
  console.log(`| ${cells.join(" | ")} |`);
}

export function printHeader(...cells: string[]): void {
  console.log();
  printRow(...cells);
  printRow(...cells.map(() => "---"));
}

export function marked(text: string, isMissed: boolean): string {
  return isMissed ? `${text}, missed` : text;
}

export function printJobHeader(): void {
  printHeader("Work", "Time", "Baseline", "Allowed", "Peak memory", "Baseline");
}

export function printJob(
  work: string,
  [ours, baseline]: Measurement[],
  allowance?: Allowance,
): void {
  const [seconds, peak] = [
    (run?: Measurement): string => run ? `${run.seconds.toFixed(3)} s` : "",
    (run?: Measurement): string => run ? `${run.peakMiB.toFixed(0)} MiB` : "",
  ];
  printRow(
    work,
    seconds(ours),
    seconds(baseline),
    allowance && baseline
      ? marked(allowance.text, ours.seconds > allowance.limit(baseline.seconds))
      : "",
    marked(peak(ours), ours.peakMiB > PEAK_NOISE * (baseline?.peakMiB ?? Infinity)),
    peak(baseline),
  );
}
