import { memoised } from "../../../base/async.ts";
import { UpstepError } from "../../../base/errors.ts";
import { inBrief } from "../../../base/wording.ts";
import type { AssetIdentity } from "../identity.ts";
import type { Asset } from "../listing.ts";
import type { Release } from "../tags.ts";
import {
  bestFiles,
  type Criteria,
  describeFiles,
  fittingFiles,
  hasPlatform,
  hasSameWords,
  isPortable,
  isVariantOf,
  matchesGlob,
  type NamedFile,
} from "./choose.ts";

/** Chooses a release's file, guided by the installed one and by the release before. */
export class FilePicker {
  readonly #installed: NamedFile | undefined;

  readonly #filesOf = memoised(({ assets, version }: Release) => {
    const all = describeFiles(assets.map(({ name }) => name), version, this.criteria);
    return { all, fitting: fittingFiles(all, this.criteria) };
  });

  constructor(
    private readonly criteria: Criteria,
    private readonly prior: AssetIdentity | undefined,
  ) {
    const isWanted = prior && matchesGlob(criteria.glob ?? "*", prior.asset.name);
    if (isWanted) [this.#installed] = describeFiles([prior.asset.name], prior.version, criteria);
  }

  /** Undefined if it has no file for this machine yet. `releases` are the product's, highest first. */
  pick(release: Release, releases: readonly Release[]): Asset | undefined {
    const { fitting } = this.#filesOf(release);
    const same = release.version === this.prior?.version &&
      fitting.find(({ name }) => name === this.#installed?.name);
    const best = (same ? [same] : bestFiles(fitting, this.#installed))
      .filter((file) => !this.#isStandIn(file, release, releases));
    if (best.length < 2) return release.assets.find(({ name }) => name === best[0]?.name);
    throw new UpstepError(
      "usage",
      `Version ${release.version} has several files for this machine: ${
        inBrief(best.map(({ name }) => name))
      }. Choose one with --asset GLOB.`,
    );
  }

  get installedStem(): string | undefined {
    return this.#installed?.stem.toLowerCase();
  }

  /** What the newest of these releases that has a file for this machine calls it. */
  stemIn(releases: readonly Release[]): string | undefined {
    return releases.values().map((release) => bestFiles(this.#filesOf(release).fitting)[0])
      .find(Boolean)?.stem.toLowerCase();
  }

  /** During an upload, a release's best file may be the source code, or another product. */
  #isStandIn(file: NamedFile, release: Release, releases: readonly Release[]): boolean {
    const { usual, siblings } = this.#precedentFor(release, releases);
    if (!usual) return false;
    const isSource = hasPlatform(usual) && !hasPlatform(file) && !isPortable(file);
    if (isSource && this.criteria.glob === undefined) return true;
    if (hasSameWords(file, usual) || !this.#installed && isVariantOf(usual, file)) return false;
    const isExpected = this.#filesOf(release).all.some((other) =>
      hasPlatform(other) && hasSameWords(other, usual)
    );
    return isExpected || siblings.some((sibling) => hasSameWords(sibling, file));
  }

  /** The file that is installed, or else the one of the release below; and those beside it. */
  #precedentFor(
    release: Release,
    releases: readonly Release[],
  ): { usual?: NamedFile; siblings: NamedFile[] } {
    const fittingIn = (release?: Release): NamedFile[] =>
      release ? this.#filesOf(release).fitting : [];
    if (this.#installed) {
      const own = releases.find(({ version }) => version === this.prior?.version);
      return { usual: this.#installed, siblings: fittingIn(own) };
    }
    const siblings = fittingIn(
      releases.slice(releases.indexOf(release) + 1).find((older) => fittingIn(older).length > 0),
    );
    const [usual, rival] = bestFiles(siblings);
    return { usual: rival ? undefined : usual, siblings };
  }
}
