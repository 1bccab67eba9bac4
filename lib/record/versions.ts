import { isSameRelease, type ReleaseIdentity, releaseOf, type Standing } from "./installation.ts";

/** The record of `--layout versions`, in which each release has a folder of its own. */
export interface Versions {
  /** Names that live once, in `shared/`. */
  shared: string[];
  /** Those of them that have had content, so that no release seeds them again. */
  seeded?: string[];
  retain: number;
  /** The folder of the release that the state names. */
  current?: string;
  /** The way back first, and then those that a rollback has left. */
  others: KeptVersion[];
}

export interface KeptVersion extends Standing {
  folder: string;
  wasLeft?: boolean;
}

/** The one that a plain rollback leads to. */
export function versionBefore({ others: [first] }: Versions): KeptVersion | undefined {
  return first?.wasLeft ? undefined : first;
}

/** Every folder on record, the current one first. */
export function keptVersions(
  { installed, claimed, versions }: Standing & { versions?: Versions },
): KeptVersion[] {
  const folder = versions?.current;
  return [
    ...folder === undefined ? [] : [{ installed, claimed, folder }],
    ...versions?.others ?? [],
  ];
}

/** A release is kept once, in its newest folder. */
export function withNewVersion(
  versions: Versions,
  from: Standing,
  to: ReleaseIdentity,
  folder: string,
): Versions {
  const others = keptVersions({ ...from, versions }).filter((kept) =>
    !isSameRelease(releaseOf(kept), to)
  );
  return { ...versions, current: folder, others: others.slice(0, versions.retain - 1) };
}

/** `passed` are those that a way back leaves behind. Going forward again leaves none. */
export function switchedTo(
  versions: Versions,
  from: Standing,
  target: KeptVersion,
): { versions: Versions; passed: KeptVersion[] } {
  const rest = keptVersions({ ...from, versions });
  const index = rest.findIndex(({ folder }) => folder === target.folder);
  rest.splice(index, 1);
  const passed = target.wasLeft ? [] : rest.splice(0, index);
  const others = [...rest, ...passed.map((kept) => ({ ...kept, wasLeft: true }))];
  return { versions: { ...versions, current: target.folder, others }, passed };
}
