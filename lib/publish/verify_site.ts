import { unzstd } from "../archive/zlib.ts";
import { forEachParallel } from "../base/async.ts";
import type { Chunks } from "../base/bytes.ts";
import { hasCode, UpstepError } from "../base/errors.ts";
import type { Reporter } from "../base/reporter.ts";
import { formatTime, quoted } from "../base/wording.ts";
import { expecting, type Fingerprint } from "../plan/payload.ts";
import { filesOf } from "../plan/tree.ts";
import { onOffer } from "../site/choose.ts";
import { Changes, type Reference, type SiteRelease, Tree } from "../site/format.ts";
import { channelName, fileName, objectName } from "../site/layout.ts";
import { loadObject, loadReleases } from "../site/objects.ts";
import { futureDateWarning, requireFresh } from "../trust/freshness.ts";
import { Channels, type FoundChannel } from "./channels.ts";
import { ObjectReader, PARALLEL_READS } from "./object_reader.ts";
import type { SitePlace } from "./site_files.ts";
import { verifyChunks } from "./verify_chunks.ts";

export interface Inspection extends SitePlace {
  /** Each limits the inspection. */
  channel?: string;
  platform?: string;
  application?: string;
}

export interface Findings {
  channels: string[];
  releases: number;
  /** Of those, the ones that have lost their content to `prune`. */
  pruned: number;
  objects: number;
  missing: string[];
  damaged: string[];
}

type Verdict = "right" | "missing" | "damaged";
type Need = "required" | "optional";

const NEAR_EXPIRY_MS = 7 * 86_400_000;

/** Reads every byte that a client could ask for. A channel that clients would refuse ends it. */
export async function verifySite(
  job: Inspection,
  reporter: Reporter,
  signal: AbortSignal,
): Promise<Findings> {
  const channels = new Channels(job);
  const chosen = job.channel === undefined
    ? await channels.all()
    : [await channels.read(job.channel) ?? []].flat();
  const inspector = new Inspector(new ObjectReader(job, signal), signal);
  for (const found of chosen) {
    await checkChannel(found, job, reporter);
    for (const [platform, { index }] of Object.entries(found.channel.platforms)) {
      if (platform === (job.platform ?? platform)) await inspector.inspect(index);
    }
  }
  const findings = {
    channels: chosen.map(({ channel }) => channel.channel),
    ...inspector.findings(),
  };
  if (findings.objects > 0) return findings;
  const named = [job.channel, job.platform].filter(Boolean).join(" for ");
  throw new UpstepError(
    "usage",
    `${channels.where} has no releases of ${named}. Check --channel and --platform.`,
  );
}

async function checkChannel(
  { channel, isSigned, signer }: FoundChannel,
  { keys = [], live, application = channel.application }: Inspection,
  reporter: Reporter,
): Promise<void> {
  const [subject, now] = [`the channel ${channel.channel}`, Date.now()];
  if (channel.application !== application) {
    const cause = `The channel ${channel.channel} is for the application ${
      quoted(channel.application)
    }`;
    throw new UpstepError(
      "signature",
      `${cause}, not ${quoted(application)}. Check the address and --app.`,
    );
  }
  requireFresh(subject, channel, channel, now);
  const { expires = Infinity } = channel;
  const warnings = [
    keys.length === 0 &&
    (isSigned
      ? `The signature of ${subject} is not checked. Pass --key with the public key of ${signer}, or one that clients have.`
      : `The channel ${channel.channel} is not signed, so a client with --key refuses it.`),
    expires - now < NEAR_EXPIRY_MS &&
    `The signature of ${subject} expires at ${
      formatTime(expires)
    }. "upstep site resign" renews it.`,
    futureDateWarning(`The signature of ${subject}`, channel.serial, now),
    await live?.cachingFault?.(channelName(channel.channel)),
  ];
  for (const warning of warnings) if (warning) reporter.warn(warning);
}

/** Goes through releases, and reads each object once. */
class Inspector {
  readonly #verdicts: Map<string, Promise<Verdict>> = new Map();
  readonly #faults = { missing: new Set<string>(), damaged: new Set<string>() };
  #releases = 0;
  #pruned = 0;

  constructor(private readonly objects: ObjectReader, private readonly signal: AbortSignal) {}

  findings(): Omit<Findings, "channels"> {
    return {
      releases: this.#releases,
      pruned: this.#pruned,
      objects: this.#verdicts.size,
      missing: [...this.#faults.missing].sort(),
      damaged: [...this.#faults.damaged].sort(),
    };
  }

  async inspect(index: Reference): Promise<void> {
    let page = index.sha256;
    const releases = await loadReleases((reference) => {
      this.#verdicts.set(objectName(page = reference.sha256), Promise.resolve("right"));
      return this.objects.source(reference);
    }, index).catch((error: unknown) => {
      this.#note(objectName(page), verdictOn(error), "required");
      return [];
    });
    const offered = onOffer(releases);
    for (const release of releases) await this.#inspectRelease(release, offered);
  }

  /** `prune` takes a release's packs with its files, so one that has its packs must have the rest. */
  async #inspectRelease(release: SiteRelease, offered: SiteRelease[]): Promise<void> {
    const need = offered.includes(release) ? "required" : "optional";
    this.#releases++;
    if (release.notes) await this.#checkObject(release.notes, need);
    if (!await this.#checkObject(release.tree, need)) return;
    const { packs, entries } = await loadObject(this.objects.source, release.tree, Tree);
    let isWhole = true;
    await forEachParallel(packs, PARALLEL_READS, this.signal, async (pack) => {
      await this.#checkObject(pack, need);
      if (await this.#verdicts.get(objectName(pack.sha256)) === "missing") isWhole = false;
    });
    if (!isWhole && need === "optional") return void this.#pruned++;
    await forEachParallel(filesOf(entries), PARALLEL_READS, this.signal, async (file) => {
      await this.#check(fileName(file.sha256), file, "required", unzstd);
    });
    for (const delta of Object.values(release.deltas)) {
      if (!await this.#checkObject(delta, need)) continue;
      const { patch } = await loadObject(this.objects.source, delta, Changes);
      if (patch) await this.#checkObject(patch, "required");
    }
  }

  #checkObject(reference: Reference, need: Need): Promise<boolean> {
    return this.#check(objectName(reference.sha256), reference, need);
  }

  async #check(
    name: string,
    content: Fingerprint,
    need: Need,
    decode: (chunks: Chunks) => Chunks = (chunks) => chunks,
  ): Promise<boolean> {
    const verdict = this.#verdicts.get(name) ??
      this.objects.read(name, (chunks) => verifyChunks(decode(chunks), expecting(content), name))
        .then((found): Verdict => found ? "right" : "missing", verdictOn);
    this.#verdicts.set(name, verdict);
    this.#note(name, await verdict, need);
    return await verdict === "right";
  }

  #note(name: string, verdict: Verdict, need: Need): void {
    if (verdict === "missing" && need === "optional") return;
    if (verdict !== "right") this.#faults[verdict].add(name);
  }
}

function verdictOn(error: unknown): Verdict {
  if (hasCode(error, "not-found")) return "missing";
  if (hasCode(error, "integrity")) return "damaged";
  throw error;
}
