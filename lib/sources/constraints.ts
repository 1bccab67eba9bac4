import Range from "semver";
import { UpstepError } from "../base/errors.ts";
import { parseVersion } from "../base/versions.ts";
import { formatTime, quoted } from "../base/wording.ts";
import type { Reason } from "../record/standstill.ts";

export interface ConstraintSettings {
  /** A range of versions, as npm writes them. */
  accept?: string;
  minAgeMs?: number;
  /** For one step of `--step`: no other version may be taken. The highest comes last. */
  among?: string[];
}

/** The operator's limits on releases: `--accept` and `--min-age`. */
export class Constraints {
  readonly #now = Date.now();
  readonly #range?: Range;

  constructor(private readonly settings: ConstraintSettings) {
    if (settings.accept !== undefined) this.#range = parseRange(settings.accept);
  }

  get needsDates(): boolean {
    return this.settings.minAgeMs !== undefined;
  }

  /** Why a release is held back, if it is. */
  reasonAgainst(version: string, publishedAt: number | undefined): Reason | undefined {
    if (this.#range && !this.#range.test(asSemantic(version))) {
      return {
        code: "accept",
        reason: `is outside --accept ${quoted(this.settings.accept ?? "")}`,
      };
    }
    const { minAgeMs, among } = this.settings;
    if (among && !among.includes(version)) return { code: "pinned", reason: "is for a later step" };
    if (minAgeMs === undefined || publishedAt === undefined) return undefined;
    const allowedAt = publishedAt + minAgeMs;
    if (allowedAt <= this.#now) return undefined;
    return { code: "min-age", reason: `is held back by --min-age until ${formatTime(allowedAt)}` };
  }
}

function parseRange(text: string): Range {
  try {
    return new Range(text, { includePrerelease: true });
  } catch {
    const expected = "a range of versions, such as ^1.2, 1.x or '>=1.4 <3'";
    throw new UpstepError("usage", `--accept must be ${expected}, not ${quoted(text)}.`);
  }
}

/** Its first three numbers, with a pre-release's suffix. A range holds no other text. */
function asSemantic(version: string): string {
  const parts = parseVersion(version);
  if (!parts) return "";
  const [major, minor = 0, patch = 0] = parts.numbers;
  const suffix = parts.suffix.split(/[^a-z\d]+/i).filter(Boolean)
    .map((field) => field.replace(/^0+(?=\d+$)/, "")).join(".");
  return `${major}.${minor}.${patch}${parts.rank < 0 ? `-${suffix}` : ""}`;
}

export function pinnedAt(to: string): Reason {
  return { code: "pinned", reason: `is beyond --to ${quoted(to)}` };
}
