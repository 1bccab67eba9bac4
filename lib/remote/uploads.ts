import { join, toFileUrl } from "@std/path";
import { after } from "../base/async.ts";
import type { Chunks } from "../base/bytes.ts";
import { UpstepError } from "../base/errors.ts";
import { compressedBound, totalSize } from "../base/sizes.ts";
import { ensureFolder, ignoringFailure, randomName, removeTree } from "../fs/writing.ts";
import type { Catalog } from "../plan/catalog/catalog.ts";
import { type Download, type Fingerprint, type Payload, sha256In } from "../plan/payload.ts";
import type { Step } from "../plan/step.ts";
import { verifyChunks } from "../publish/verify_chunks.ts";
import type { Workspace } from "../record/workspace.ts";

interface Push {
  catalog: Catalog;
  folder: string;
  bundles: Fingerprint[][];
  uploaded: Set<number>;
  cancelExpiry(): void;
}

const MAX_OPEN_PUSHES = 8;
const ABANDONED_MS = 60 * 60_000;

/** Pushes that are open, and what has been uploaded for them so far. */
export class Uploads implements Disposable {
  readonly #pushes: Map<string, Push> = new Map();

  constructor(private readonly workspace: Workspace) {}

  /** Returns the push's id. */
  begin(catalog: Catalog, bundles: Fingerprint[][]): string {
    if (this.#pushes.size >= MAX_OPEN_PUSHES) this.forget(this.#pushes.keys().next().value ?? "");
    const id = randomName();
    const cancelExpiry = after(ABANDONED_MS, () => this.forget(id));
    this.#pushes.set(id, {
      catalog,
      bundles,
      folder: this.workspace.path("uploads", id),
      uploaded: new Set(),
      cancelExpiry,
    });
    return id;
  }

  async receive(id: string, index: number, body: Chunks): Promise<void> {
    const { disk } = this.workspace;
    const push = this.find(id);
    const bundle = push.bundles.at(index);
    if (!bundle) throw new UpstepError("usage", `The push has no bundle ${index}.`);
    ensureFolder(disk, push.folder, 0o700);
    const path = join(push.folder, randomName());
    try {
      const expected = { atMost: compressedBound(totalSize(bundle)), digests: [] };
      using file = disk.create(path, 0o600);
      await verifyChunks(body, expected, `Bundle ${index}`, (chunk) => file.write(chunk));
    } catch (error) {
      this.forget(id);
      throw error;
    }
    disk.rename(path, join(push.folder, String(index)));
    push.uploaded.add(index);
  }

  find(id: string): Push {
    const push = this.#pushes.get(id);
    if (push) return push;
    throw new UpstepError("network", "The receiver no longer knows this push. Push again.");
  }

  forget(id: string): void {
    const push = this.#pushes.get(id);
    if (!push) return;
    this.#pushes.delete(id);
    push.cancelExpiry();
    ignoringFailure(() => removeTree(this.workspace.disk, push.folder));
  }

  [Symbol.dispose](): void {
    for (const id of this.#pushes.keys()) this.forget(id);
  }
}

export function contentOf(step: Step): Fingerprint[] {
  if (step.action !== "install") return [];
  const { expected } = step.content.payload;
  if (expected.size === undefined) {
    throw new UpstepError(
      "manifest",
      `The item on line ${step.line} of the pushed manifest has no [size].`,
    );
  }
  return [{ size: expected.size, sha256: sha256In(expected) ?? "" }];
}

export function fromUploads(steps: Step[], { bundles, folder, uploaded }: Push): Step[] {
  const downloads = new Map<string, Download>();
  for (const index of uploaded) {
    const members = bundles[index];
    const urls = [toFileUrl(join(folder, String(index))).href];
    const payload: Payload = {
      urls,
      expected: { digests: [] },
      packaging: { kind: "pack", members },
    };
    members.forEach(({ sha256 }, member) => downloads.set(sha256, { payload, member }));
  }
  return steps.map((step) => {
    if (step.action !== "install") return step;
    const download = downloads.get(contentOf(step)[0].sha256);
    if (download) return { ...step, content: { ...download, installed: step.content.installed } };
    throw new UpstepError(
      "locked",
      "The receiver's files changed during the push, or an upload is missing. Push again.",
    );
  });
}
