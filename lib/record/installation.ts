/** Says which release something is. A source may add fields of its own, which are kept whole. */
export interface ReleaseIdentity {
  version: string;
  /**
   * Tells apart releases with one version's text; the source defines it. A record from before
   * there were digests may have none.
   */
  digest?: string;
  /** Names the kind of source. */
  format: string;
  /** The address that it came from, without credentials. */
  source: string;
  /** For each other kind of source, the last of its releases that was installed here. */
  beneath?: ReleaseIdentity[];
}

/** A release, and what it owns on this machine. Only `saveInstallation` makes one. */
export interface Installation extends ReleaseIdentity {
  /** Names its file in `inventories/`. */
  inventory: string;
}

/** What a folder holds, as far as is known. It has at most one of the two. */
export interface Standing {
  installed?: Installation;
  /**
   * What the files are said to be, by `--from` or by an older updater. upstep does not know what
   * that release owns, so this is only where the next update starts from.
   */
  claimed?: ReleaseIdentity;
}

export function releaseOf({ installed, claimed }: Standing): ReleaseIdentity | undefined {
  return installed ?? claimed;
}

export function isSameRelease(a: ReleaseIdentity | undefined, b: ReleaseIdentity): boolean {
  return a?.format === b.format && a.version === b.version && a.digest === b.digest;
}
