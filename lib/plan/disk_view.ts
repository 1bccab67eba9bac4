export interface Owner {
  uid?: number;
  gid?: number;
}

export interface Attributes extends Owner {
  mode: number;
}

export interface Stat extends Attributes {
  /** Sockets, pipes and devices are "special". */
  kind: "file" | "folder" | "link" | "special";
  size: number;
}

/** All that planning may know about a machine's files. It cannot change them. */
export interface DiskView {
  /** Does not follow a link at the end of the path. */
  stat(path: string): Stat | undefined;
  list(folder: string): string[];
  readLink(path: string): string;
  /** Resolves `user:group`; undefined for a name that does not exist. */
  owner(spec: string): Owner | undefined;
  /** Names that differ only in letter case are the same file. */
  readonly foldsCase: boolean;
}

/** A machine with no files, for judging a manifest on its own. */
export const EMPTY_DISK: DiskView = {
  stat: () => undefined,
  list: () => [],
  readLink: () => "",
  owner: () => ({}),
  foldsCase: false,
};
