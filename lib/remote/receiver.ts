import { totalSize } from "../base/sizes.ts";
import { toFileUrl } from "@std/path";
import { UpstepError } from "../base/errors.ts";
import { isWithin, toStoredName } from "../base/paths.ts";
import { Turnstile } from "../base/tasks.ts";
import { formatBytes } from "../base/wording.ts";
import { readZml } from "../formats/zml/reader.ts";
import { canControl, control } from "../application/service.ts";
import { readState, type State } from "../record/state.ts";
import type { Catalog } from "../plan/catalog/catalog.ts";
import type { Step } from "../plan/step.ts";
import { groupBySize } from "../publish/packs.ts";
import { realPathOf } from "../system/files.ts";
import { exclusively } from "../operations/exclusive.ts";
import { proposeFromCatalog } from "../sources/manifest/offer.ts";
import type { Proposal } from "../sources/source.ts";
import { type Result, unchanged } from "../operations/result.ts";
import { Session } from "../operations/session.ts";
import { inManifest } from "../sources/front_page.ts";
import { carryOut } from "../operations/update.ts";
import type { Applied, Comparison, RemoteAction } from "./protocol.ts";
import { contentOf, fromUploads, Uploads } from "./uploads.ts";

const MANIFEST = "the pushed manifest";
const BUNDLE_BYTES = 8 * 2 ** 20;

/** What the receiver does for each route. Uploads wait aside until their push is committed. */
export class Receiver implements Disposable {
  readonly uploads: Uploads;
  readonly #turns = new Turnstile(1);

  constructor(private readonly base: Session) {
    this.uploads = new Uploads(base.workspace);
  }

  async compare(manifest: string, isTrial: boolean): Promise<Comparison> {
    const { workspace, settings } = this.base;
    const catalog = await inManifest(MANIFEST, () => readZml(manifest));
    const steps =
      (await this.#plan(this.#session(), readState(workspace), catalog)).change?.steps ?? [];
    const contents = [
      ...new Map(steps.flatMap(contentOf).map((content) => [content.sha256, content])).values(),
    ];
    if (totalSize(contents) > settings.limits.bytes) {
      throw new UpstepError(
        "limit",
        `The push is larger than the receiver's limit of ${
          formatBytes(settings.limits.bytes)
        }; its --max-unpacked raises that.`,
      );
    }
    const bundles = groupBySize(contents, BUNDLE_BYTES);
    const comparison = {
      actions: this.#actions(steps),
      bundles: bundles.map((bundle) => bundle.map(({ sha256 }) => sha256)),
    };
    if (isTrial) return comparison;
    return { ...comparison, push: this.uploads.begin(catalog, bundles) };
  }

  /** Plans again under the lock, since the folder may have changed since the comparison. */
  async commit(id: string): Promise<Applied> {
    try {
      const { from, to, steps } = await this.#exclusively("push", async (session, state) => {
        const push = this.uploads.find(id);
        const proposal = await this.#plan(session, state, push.catalog);
        const change = proposal.change &&
          { ...proposal.change, steps: fromUploads(proposal.change.steps, push) };
        return await carryOut(session, state, { ...proposal, change, manifest: MANIFEST });
      });
      return { from, to, actions: this.#actions(steps) };
    } finally {
      this.uploads.forget(id);
    }
  }

  async control(command: "restart" | "shutdown"): Promise<void> {
    const { workspace, settings: { service } } = this.base;
    if (!canControl(service, "stop") && (command === "shutdown" || !canControl(service, "start"))) {
      throw new UpstepError(
        "usage",
        `The receiver cannot ${command}: it was started without --stop and --start, or --service.`,
      );
    }
    await this.#exclusively(command, async (_, state) => {
      try {
        await control(workspace, service, "stop");
      } finally {
        if (command === "restart") await control(workspace, service, "start");
      }
      return unchanged(state.installed?.version);
    });
  }

  /** Waits for whatever is being committed. */
  idle(): Promise<void> {
    return this.#turns.run(() => Promise.resolve());
  }

  [Symbol.dispose](): void {
    this.uploads[Symbol.dispose]();
  }

  /** A push only changes files; stopping and starting are commands of their own. */
  #session(): Session {
    const { settings, workspace, reporter, signal } = this.base;
    const service = { timeoutMs: settings.service.timeoutMs };
    return new Session(
      { ...settings, service, health: undefined, confine: true },
      workspace.disk,
      reporter,
      signal,
    );
  }

  async #exclusively(
    command: string,
    work: (session: Session, state: State) => Promise<Result>,
  ): Promise<Result> {
    const session = this.#session();
    const result = await this.#turns.run(() =>
      exclusively(session, command, (state) => work(session, state))
    );
    if (result.error) throw result.error;
    return result;
  }

  async #plan(session: Session, state: State, catalog: Catalog): Promise<Proposal> {
    const url = toFileUrl(session.workspace.path("uploads", "manifest")).href;
    const proposal = await inManifest(
      MANIFEST,
      () =>
        proposeFromCatalog(
          session,
          { ...state, rejected: [] },
          { catalog, url, name: MANIFEST },
          false,
        ),
    );
    const own = session.settings.ownFiles.map(realPathOf);
    for (const step of proposal.change?.steps ?? []) {
      if (!("path" in step) || step.action === "mkdir" && !own.includes(realPathOf(step.path))) {
        continue;
      }
      const path = realPathOf(step.path);
      if (own.some((file) => isWithin(path, file))) {
        throw new UpstepError(
          "unsafe",
          `${
            toStoredName(session.settings.home, step.path)
          } belongs to the receiver itself. Leave it out of the manifest.`,
        );
      }
    }
    return proposal;
  }

  #actions(steps: readonly Step[]): RemoteAction[] {
    return steps.flatMap((step) =>
      "path" in step
        ? { action: step.action, name: toStoredName(this.base.settings.home, step.path) }
        : []
    );
  }
}
