/** Why a release is not taken, and whether that is as it should be. */
const IS_INTENDED = {
  "accept": true,
  "min-age": true,
  "pinned": true,
  "rollout": true,
  /** Its tag is high only by mistake, or by a numbering that was given up. */
  "stray": true,
  /** The installed release has such a tag, so every later one is lower. */
  "on-stray": false,
  "no-file": false,
  "no-step": false,
  /** `--step` may not skip the line before it, and can take no release of that. */
  "step": false,
  "other-product": false,
  "unsigned": false,
  "unusable": false,
  "failed": false,
  "rejected": false,
};

export interface Reason {
  code: keyof typeof IS_INTENDED;
  /** A clause that follows the version. */
  reason: string;
}

/** A newer release that this machine does not take. */
export interface PassedOver extends Reason {
  version: string;
  publishedAt?: number;
}

/** What is told of the releases that were passed over. */
export interface Standstill extends Omit<PassedOver, "publishedAt"> {
  /** When the first of them was published, or else first seen here. Absent if all are intended. */
  since?: number;
  /** The version that the machine stays on. */
  on: string | null;
}

/** A publisher needs time to upload, and to mend a mistake. */
export const GRACE_MS: number = 24 * 3600_000;

/**
 * Names the highest release that should have been taken, or else the highest. The age is that of the
 * oldest, or a project that releases daily would never be noticed.
 */
export function standstillOf(
  passedOver: readonly PassedOver[],
  on: string | null,
  before: Standstill | undefined,
  now: number,
): Standstill | undefined {
  const unintended = passedOver.filter((one) => !isIntended(one));
  // A stray is higher, but not newer.
  const [named] = [
    ...unintended,
    ...passedOver.filter(({ code }) => code !== "stray"),
    ...passedOver,
  ];
  if (!named) return undefined;
  const { version, code, reason } = named;
  if (unintended.length === 0) return { version, code, reason, on };
  // A date that is missing or still ahead gives way to this machine's own.
  const dates = unintended.map(({ publishedAt = Infinity }) =>
    publishedAt <= now ? publishedAt : Math.min(now, before?.since ?? now)
  );
  const since = dates.reduce((a, b) => Math.min(a, b));
  return { version, code, reason, on, since };
}

export function isIntended({ code }: Reason): boolean {
  return IS_INTENDED[code];
}

export function isStalled(standstill: Standstill | undefined, now: number): boolean {
  return now - (standstill?.since ?? now) >= GRACE_MS;
}
