import { basename } from "@std/path";
import { type FileType, sniffContent, SNIFFED_BYTES, sniffProgram } from "../../archive/sniff.ts";
import { UpstepError } from "../../base/errors.ts";
import { platformName } from "../../base/platform.ts";
import { readChunks } from "../../fs/files.ts";
import type { PlanContext } from "../../plan/context.ts";
import { isArchive, type Payload } from "../../plan/payload.ts";
import { filesOf, type TreeEntry } from "../../plan/tree.ts";
import type { StagedFile } from "../../stage/staging_area.ts";
import type { Unpacked } from "../../stage/unpack.ts";
import { displayName } from "../../transfer/local.ts";
import { verifyFile } from "../../trust/digest.ts";
import type { Connection } from "../connection.ts";
import { localCopyFinder } from "../local_copies.ts";
import type { Request } from "../source.ts";
import { type Form, PROGRAM_ENDING, takeEnding } from "./endings.ts";
import { matchesGlob } from "./files/choose.ts";
import { changesWithRelease, lastingName } from "./files/names.ts";
import { recordedFrom } from "./identity.ts";
import type { Origin } from "./listing.ts";
import { isChecked, requireOwnSignature } from "./proof.ts";
import type { Ready } from "./readiness.ts";
import { completed, stripped } from "./tree.ts";

const EXECUTABLE = 0o755;

/** A release's file, verified and unpacked. Names are those in the application folder. */
export interface Opened {
  payload: Payload;
  entries: Unpacked[];
  /** The folder that holds their files. */
  area: string;
}

/** Its packaging is the one that its name promises. */
export function payloadOf({ asset, proof: { size, digests } }: Ready): Payload {
  const { name, urls, accept, folders } = asset;
  const packaging = { kind: takeEnding(name).form };
  return { urls, accept, expected: { size, digests }, packaging, siteNames: folders && [name] };
}

/** Turns a release's file into a tree. */
export class Opener {
  constructor(
    private readonly connection: Connection,
    private readonly request: Request,
    private readonly origin: Origin,
    private readonly context: PlanContext,
  ) {}

  /** Nothing is unpacked before it is verified. `owned` are files that may be here already. */
  async open(ready: Ready, owned: readonly TreeEntry[]): Promise<Opened> {
    const file = await this.#download(ready);
    const kind = formOf(ready.asset.name, await sniffContent(() => readChunks(file.path)));
    const payload = { ...payloadOf(ready), packaging: { kind } };
    const prefetch = this.request.prefetch();
    const { strip } = ready.identity.asset;
    const localCopyOf = owned.length > 0 ? localCopyFinder(owned, this.context) : undefined;
    const unpacked = await prefetch.unpack(file, payload, localCopyOf);
    const name = displayName(payload.urls[0]);
    const entries = isArchive(kind) ? stripped(unpacked, strip, name) : unpacked;
    return {
      payload,
      entries: completed(this.#placed(entries, ready, name), name),
      area: prefetch.folder,
    };
  }

  /** `inner` is the file's name in its archive, or "" if it came alone. */
  nameOfSingle(inner: string, { asset, identity, release: { version } }: Ready): string {
    const { origin: { project }, context: { home, platform } } = this;
    if (identity.asset.as !== undefined) return identity.asset.as;
    if (inner !== "" && !changesWithRelease(inner, { project, version })) return inner;
    const { base = project ?? basename(home), ending } = lastingName(inner || asset.name, {
      project,
      version,
    });
    return this.#installedName() ?? base + (ending || (platform.os === "windows" ? ".exe" : ""));
  }

  /** A unit or a script calls the file by that name, whatever the publisher calls it by now. */
  #installedName(): string | undefined {
    const { request, origin } = this;
    const prior = recordedFrom(request, origin);
    if (!prior || !matchesGlob(request.selection.asset ?? "*", prior.asset.name)) return undefined;
    const [only, second] = filesOf(request.inventory().entries);
    return second ? undefined : only?.name;
  }

  async #download(ready: Ready): Promise<StagedFile> {
    const { asset, proof, release } = ready;
    const file = await (asset.obtain?.() ?? this.request.prefetch().download(payloadOf(ready)));
    const isYetToVerify = asset.obtain && (proof.size !== undefined || proof.digests.length > 0);
    if (isYetToVerify) verifyFile(file.path, proof, displayName(asset.urls[0]));
    requireOwnSignature(this.connection, asset, proof, file.path);
    if (isChecked(proof)) return file;
    this.context.tell(
      `No checksum is on offer for ${asset.name} of version ${release.version}, so only the connection vouches for it.`,
    );
    return file;
  }

  #placed(entries: Unpacked[], ready: Ready, subject: string): Unpacked[] {
    const [only, second] = entries;
    if (only.kind === "file" && !second && !only.name.includes("/")) {
      requireForThisMachine(only.file, subject, this.context);
      return [{ ...only, name: this.nameOfSingle(only.name, ready), mode: EXECUTABLE }];
    }
    if (this.request.selection.as !== undefined) {
      this.context.tell(
        `--as names a single file, and ${subject} holds a tree, so it has no effect.`,
      );
    }
    return entries.map(withMode);
  }
}

/** The content knows better than the name, unless it is nothing that the name promises. */
function formOf(name: string, { packaging }: FileType): Form {
  const { form } = takeEnding(name);
  if (PROGRAM_ENDING.test(name)) return form;
  return isArchive(packaging) || form === "plain" ? packaging : form;
}

/** A zip that was made on Windows has no modes, and its programs must still run. */
function withMode(entry: Unpacked): Unpacked {
  const lacksMode = entry.kind === "file" && entry.mode === undefined;
  return lacksMode && programIn(entry.file) ? { ...entry, mode: EXECUTABLE } : entry;
}

/** A name may say too little, or be wrong. */
function requireForThisMachine(
  file: StagedFile,
  subject: string,
  { platform, hypothetical }: PlanContext,
): void {
  const { os = platform.os, arch = platform.arch } = programIn(file) ?? {};
  const runs = arch === platform.arch || arch === "x86" && platform.arch === "x86_64";
  if (hypothetical || os === platform.os && runs) return;
  const cause = `${subject} is a program for ${os === platform.os ? arch : os}`;
  throw new UpstepError(
    "usage",
    `${cause}, and this is ${platformName(platform)}. Choose another file.`,
  );
}

function programIn({ path }: StagedFile): FileType["program"] {
  const [start] = readChunks(path, { length: SNIFFED_BYTES });
  return start && sniffProgram(start);
}
