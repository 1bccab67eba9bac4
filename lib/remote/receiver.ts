import { Semaphore } from "../base/async.ts";
import { toUpstepError, UpstepError } from "../base/errors.ts";
import { toStoredName } from "../base/paths.ts";
import { collectingWarnings } from "../base/reporter.ts";
import { totalSize } from "../base/sizes.ts";
import { formatBytes } from "../base/wording.ts";
import { readZml } from "../formats/zml/reader.ts";
import { summariseLayout } from "../layout/layouts.ts";
import { previewFrom } from "../operations/check.ts";
import { exclusively } from "../operations/exclusive.ts";
import { type Result, unchanged } from "../operations/result.ts";
import { Session } from "../operations/session.ts";
import { updateFrom } from "../operations/update.ts";
import type { Catalog } from "../plan/catalog/catalog.ts";
import { inManifest } from "../plan/problem.ts";
import type { Step } from "../plan/step.ts";
import { groupBySize } from "../publish/packs.ts";
import { releaseOf } from "../record/installation.ts";
import type { State } from "../record/state.ts";
import { readState } from "../record/state_file.ts";
import { Application } from "../service/application.ts";
import { canControl } from "../service/service.ts";
import type { Applied, Comparison, RemoteAction } from "./protocol.ts";
import { PUSHED_MANIFEST, pushedSource } from "./pushed_source.ts";
import { contentOf, fromUploads, type Uploads } from "./uploads.ts";

const BUNDLE_BYTES = 8 * 2 ** 20;

/** What the receiver does for each route. Uploads wait aside until their push is committed. */
export class Receiver {
  readonly #turns = new Semaphore(1);

  constructor(private readonly base: Session, readonly uploads: Uploads) {}

  async compare(manifest: string, { isTrial }: { isTrial: boolean }): Promise<Comparison> {
    const { workspace, settings } = this.base;
    const catalog = await inManifest(PUSHED_MANIFEST, () => readZml(manifest));
    const source = pushedSource(catalog, workspace, settings.ownFiles);
    const warnings: string[] = [];
    const { result: { steps } } = await previewFrom(
      source,
      this.#session(catalog, warnings),
      readState(workspace),
      "dry run",
    );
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
      warnings,
      bundles: bundles.map((bundle) => bundle.map(({ sha256 }) => sha256)),
    };
    if (isTrial) return comparison;
    return { ...comparison, push: this.uploads.begin(catalog, bundles) };
  }

  /** Plans again under the lock, since the folder may have changed since the comparison. */
  async commit(id: string): Promise<Applied> {
    try {
      const { workspace, settings } = this.base;
      const { catalog } = this.uploads.find(id);
      const source = pushedSource(
        catalog,
        workspace,
        settings.ownFiles,
        (steps) => fromUploads(steps, this.uploads.find(id)),
      );
      const warnings: string[] = [];
      const session = this.#session(catalog, warnings);
      const { from, to, steps } = await this.#exclusively(
        session,
        "push",
        (state) => updateFrom(source, session, state),
      );
      return { from, to, actions: this.#actions(steps), warnings };
    } finally {
      this.uploads.forget(id);
    }
  }

  async control(command: "restart" | "shutdown"): Promise<void> {
    const session = this.#session();
    const [{ workspace }, { service }] = [session, this.base.settings];
    if (!canControl(service, "stop") && (command === "shutdown" || !canControl(service, "start"))) {
      throw new UpstepError(
        "usage",
        `The receiver cannot ${command}: it was started without --stop and --start, or --service.`,
      );
    }
    const application = new Application(workspace, service);
    await this.#exclusively(session, command, async (state) => {
      const stopFailure = await application.control("stop").then(
        () => undefined,
        toUpstepError,
      );
      if (command === "shutdown") workspace.downtime.end();
      else if (stopFailure) await application.control("start");
      else {
        const failure = await application.startAgain();
        if (failure) throw new UpstepError("program-failed", `The application is down. ${failure}`);
      }
      if (stopFailure) throw stopFailure;
      return unchanged(releaseOf(state));
    });
  }

  /** Waits for whatever is being committed. */
  idle(): Promise<void> {
    return this.#turns.run(() => Promise.resolve());
  }

  /**
   * A push only changes files; stopping and starting are commands of their own. It names its
   * version as `--to` would, so one that was rolled back can be pushed again.
   */
  #session(catalog?: Catalog, warnings: string[] = []): Session {
    const { settings, disk, signal } = this.base;
    const reporter = collectingWarnings(this.base.reporter, warnings);
    const service = { timeoutMs: settings.service.timeoutMs };
    const selection = { to: catalog?.releases[0].version, toIsDefault: false };
    return new Session(
      {
        ...settings,
        ...selection,
        service,
        health: undefined,
        takesSnapshots: false,
        confine: true,
      },
      disk,
      reporter,
      signal,
    );
  }

  async #exclusively(
    session: Session,
    command: string,
    work: (state: State) => Promise<Result>,
  ): Promise<Result> {
    const result = await this.#turns.run(() =>
      exclusively(session, command, work, { revives: false })
    );
    if (result.error) throw result.error;
    return result;
  }

  #actions(steps: readonly Step[]): RemoteAction[] {
    const { workspace } = this.base;
    const { root } = summariseLayout(workspace.home, readState(workspace));
    return steps.flatMap((step) =>
      "path" in step ? { action: step.action, name: toStoredName(root, step.path) } : []
    );
  }
}
