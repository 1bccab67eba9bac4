import { join } from "@std/path";
import { hasCode } from "../base/errors.ts";
import { ensureFolder, ignoringFailure, randomName, removeTree } from "../fs/writing.ts";
import type { PlanContext } from "../plan/context.ts";
import { Gate } from "../plan/gate/gate.ts";
import { NO_POLICY } from "../plan/gate/policy.ts";
import type { Payload, StagedElsewhere } from "../plan/payload.ts";
import type { Workspace } from "../record/workspace.ts";
import type { Condition } from "../transfer/download.ts";
import { Partials } from "../transfer/partials.ts";
import { Fetcher, type FetchOptions } from "./fetcher.ts";
import { type StagedFile, StagingArea } from "./staging_area.ts";
import type { Unpacked } from "./unpack.ts";

/** What is known of the folder that an archive is for. */
interface Destination {
  /** Most of a release is the same as the last, and this spares writing that. */
  localCopyOf?: StagingArea["localCopyOf"];
  bare?: BareFolder;
}

/** It holds no application, so whole folders can be staged for it. */
interface BareFolder {
  context: PlanContext;
  /** Each name that an entry may come to have there. */
  namesFor(entry: string): string[];
}

/** Fetches before there is a plan. What it yields lasts until it is disposed of. */
export class Prefetch implements Disposable {
  /** It holds what is yielded. Staging may take it over. */
  readonly staged: StagedElsewhere;
  readonly #root: string;
  readonly #partials: string;
  readonly #area: StagingArea;

  /** An update's files lie where the commit can rename them, and a crash's leavings are tidied. */
  constructor(
    private readonly workspace: Workspace,
    isPreview: boolean,
    private readonly options: FetchOptions,
  ) {
    const { disk } = workspace;
    this.#root = isPreview
      ? Deno.makeTempDirSync({ prefix: "upstep-" })
      : workspace.path("transactions", randomName());
    this.#partials = isPreview ? join(this.#root, "downloads") : workspace.path("downloads");
    const folder = join(this.#root, "new");
    ensureFolder(disk, folder, 0o700);
    this.#area = new StagingArea(disk, folder, workspace.home);
    this.staged = { folder, counts: this.#area.tree.counts };
  }

  /** The verified bytes, as they were sent. */
  async download(payload: Payload, condition?: Condition): Promise<StagedFile> {
    let mayResume = false;
    try {
      using fetcher = this.#fetcher(payload.expected.size);
      return await fetcher.download({ payload }, this.options.signal, { condition });
    } catch (error) {
      mayResume = hasCode(error, "network", "interrupted");
      throw error;
    } finally {
      await this.#area.bulk.drain();
      if (!mayResume) removeTree(this.workspace.disk, this.#partials);
    }
  }

  /** It uses the file up. */
  async unpack(
    file: StagedFile,
    payload: Payload,
    { localCopyOf, bare }: Destination,
  ): Promise<Unpacked[]> {
    this.#area.localCopyOf = localCopyOf;
    const places = bare && this.#area.placesFor(screenFor(bare));
    try {
      using fetcher = this.#fetcher(undefined);
      return await fetcher.unpack(file, { payload }, this.options.signal, places);
    } finally {
      await this.#area.bulk.drain();
    }
  }

  [Symbol.dispose](): void {
    this.#area[Symbol.dispose]();
    ignoringFailure(() => removeTree(this.workspace.disk, this.#root));
  }

  #fetcher(totalBytes = 0): Fetcher {
    const partials = new Partials(this.workspace.disk, this.#partials);
    return new Fetcher(this.#area, partials, this.workspace, totalBytes, this.options);
  }
}

function screenFor({ context, namesFor }: BareFolder): (entry: string) => boolean {
  const passes = new Gate(context, NO_POLICY).screen(context.home);
  return (entry) => namesFor(entry).every((name) => passes(name));
}
