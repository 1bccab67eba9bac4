import { join } from "@std/path";
import { hasCode } from "../base/errors.ts";
import { ensureFolder, ignoringFailure, randomName, removeTree } from "../fs/writing.ts";
import type { Payload } from "../plan/payload.ts";
import type { Workspace } from "../record/workspace.ts";
import type { Condition } from "../transfer/download.ts";
import { Partials } from "../transfer/partials.ts";
import { Fetcher, type FetchOptions } from "./fetcher.ts";
import { type StagedFile, StagingArea } from "./staging_area.ts";
import type { Unpacked } from "./unpack.ts";

/** Fetches before there is a plan. What it yields lasts until it is disposed of. */
export class Prefetch implements Disposable {
  /** It holds what is yielded. Staging may take it over. */
  readonly folder: string;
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
    const folder = this.folder = join(this.#root, "new");
    ensureFolder(disk, folder, 0o700);
    this.#area = new StagingArea(disk, folder, workspace.home);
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
      if (!mayResume) removeTree(this.workspace.disk, this.#partials);
    }
  }

  /** It uses the file up. */
  async unpack(
    file: StagedFile,
    payload: Payload,
    localCopyOf?: StagingArea["localCopyOf"],
  ): Promise<Unpacked[]> {
    this.#area.localCopyOf = localCopyOf;
    using fetcher = this.#fetcher(undefined);
    return await fetcher.unpack(file, { payload }, this.options.signal);
  }

  [Symbol.dispose](): void {
    ignoringFailure(() => removeTree(this.workspace.disk, this.#root));
  }

  #fetcher(totalBytes = 0): Fetcher {
    const partials = new Partials(this.workspace.disk, this.#partials);
    return new Fetcher(this.#area, partials, this.workspace, totalBytes, this.options);
  }
}
