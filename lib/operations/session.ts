import type { UnpackLimits } from "../base/limits.ts";
import type { Platform } from "../base/platform.ts";
import type { Reporter } from "../base/reporter.ts";
import { HashCache } from "../record/hash_cache.ts";
import type { Health } from "../application/health.ts";
import type { ProgramOptions } from "../application/programs.ts";
import type { Service } from "../application/service.ts";
import { Workspace } from "../record/workspace.ts";
import type { Disk } from "../system/disk.ts";
import { Network, type TransferOptions } from "../transfer/network.ts";
import type { PublicKey } from "../trust/minisign.ts";

/** What the operator asked for, checked and typed. */
export interface Settings extends ProgramOptions {
  home: string;
  /** A URL without credentials; a local source is a `file:` URL. */
  source?: string;
  mirrors: string[];
  from?: string;
  fromIsDefault: boolean;
  to?: string;
  /** `to` is a standing setting, so it does not ask for a failed release to be tried again. */
  toIsDefault: boolean;
  channel?: string;
  application?: string;
  keys: PublicKey[];
  platform: Platform;
  variables: Record<string, string>;
  keep: string[];
  confine: boolean;
  distribution: boolean;
  launch: boolean;
  /** Nothing at all is written. */
  dryRun: boolean;
  service: Service;
  health?: Health;
  transfer: TransferOptions;
  limits: UnpackLimits;
  /** upstep's executable, keys and secrets. */
  ownFiles: string[];
}

/** One run against one application folder. */
export class Session {
  readonly workspace: Workspace;
  readonly network: Network;
  readonly hashes: HashCache;
  readonly now: number = Date.now();
  downloadedBytes = 0;

  constructor(
    readonly settings: Settings,
    disk: Disk,
    readonly reporter: Reporter,
    readonly signal: AbortSignal,
  ) {
    this.workspace = new Workspace(settings.home, disk, reporter);
    this.network = new Network(settings.transfer, reporter);
    this.hashes = new HashCache(this.workspace);
  }
}
