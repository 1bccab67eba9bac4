import type { UnpackLimits } from "../base/limits.ts";
import type { MaintenanceWindow } from "../base/maintenance_windows.ts";
import type { Reporter } from "../base/reporter.ts";
import type { Disk } from "../fs/disk.ts";
import type { LayoutSettings } from "../layout/layout.ts";
import type { PlanSettings } from "../layout/plan_context.ts";
import { HashCache } from "../record/hash_cache.ts";
import { Keyring } from "../record/keyring.ts";
import type { PendingDownloads } from "../record/pending_downloads.ts";
import { ReplayGuard } from "../record/replay_guard.ts";
import { Workspace } from "../record/workspace.ts";
import type { Health } from "../service/health.ts";
import type { ProgramOptions } from "../service/process_steps.ts";
import type { Service } from "../service/service.ts";
import { SourceCaches } from "../sources/cache.ts";
import type { Connection, SourceSettings } from "../sources/connection.ts";
import type { Selection } from "../sources/source.ts";
import type { FetchOptions } from "../stage/fetcher.ts";
import { Network, type TransferOptions } from "../transfer/network.ts";

/** What the operator asked for, checked and typed. Each layer declares the part that it uses. */
export interface Settings
  extends SourceSettings, Selection, PlanSettings, LayoutSettings, ProgramOptions {
  launch: boolean;
  allowsBreaking: boolean;
  /** This upstep's, if it is one file. */
  executable?: string;
  /** Nothing at all is written. */
  dryRun: boolean;
  downloadOnly: boolean;
  /** With any, an update is made live only inside one. */
  windows: MaintenanceWindow[];
  service: Service;
  health?: Health;
  /** A rollback runs the check even if it has never passed on the version that comes back. */
  forcesHealth?: boolean;
  /** `--on-failure hold`. */
  holdsFailure: boolean;
  /** False for a push, which does not stop the application. Its data is still kept from releases. */
  takesSnapshots?: false;
  /** `rollback --with-data`. */
  withData: boolean;
  transfer: TransferOptions;
  limits: UnpackLimits;
}

/** One run against one application folder. Only operations and commands see it whole. */
export class Session implements Connection {
  readonly workspace: Workspace;
  readonly network: Network;
  readonly hashes: HashCache;
  readonly caches: SourceCaches;
  readonly replayGuard: ReplayGuard;
  readonly keyring: Keyring;
  /** An update sets it once it has the lock. */
  pendingDownloads?: PendingDownloads;
  downloadedBytes = 0;

  constructor(
    readonly settings: Settings,
    readonly disk: Disk,
    readonly reporter: Reporter,
    readonly signal: AbortSignal,
  ) {
    this.workspace = new Workspace(settings.home, disk, reporter);
    this.network = new Network(settings.transfer, reporter);
    this.hashes = new HashCache(this.workspace);
    this.caches = new SourceCaches(this.workspace, settings.dryRun);
    this.keyring = new Keyring(this.workspace, settings.keys, settings.dryRun);
    this.replayGuard = new ReplayGuard(this.workspace, Date.now(), settings.dryRun);
  }

  get fetchOptions(): FetchOptions {
    const { network, signal, pendingDownloads, settings: { limits } } = this;
    return {
      network,
      limits,
      signal,
      pendingDownloads,
      onDownloaded: (bytes) => this.downloadedBytes += bytes,
    };
  }
}
