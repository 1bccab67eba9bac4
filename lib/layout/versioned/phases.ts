import { dirname } from "@std/path";
import { messageOf } from "../../base/errors.ts";
import { childOf, fromStoredName } from "../../base/paths.ts";
import { isNeverData } from "../../data/data_set.ts";
import { listFolder, statOf } from "../../fs/files.ts";
import { isEmptyFolder } from "../../fs/unreadable_names.ts";
import { replaceFile } from "../../fs/writing.ts";
import { SetAside } from "../../record/set_aside.ts";
import { readState } from "../../record/state_file.ts";
import { encodeStored, readStored } from "../../record/stored.ts";
import type { KeptVersion } from "../../record/versions.ts";
import type { Workspace } from "../../record/workspace.ts";
import { DROP_VERSIONS_NAME } from "../../transaction/journal_format.ts";
import type { Phase, Transaction } from "../../transaction/phase.ts";
import { hasFingerprint } from "../../transaction/swap/fingerprints.ts";
import { placeOfLink, VersionPaths } from "./paths.ts";
import { removeVersion } from "./remove_version.ts";
import { journalsOf } from "./shares.ts";

/**
 * The copies that a new version has of the current one's files. Until one has a fingerprint, only
 * the precheck has seen it, and it may go whatever has become of it.
 */
export type Copies = [name: string, fingerprint?: string][];

/** A folder in `versions/` that is being filled. */
export const NEW_VERSION: Phase<string> = {
  name: "new version",
  undo(folder, context) {
    const { workspace, transaction } = context;
    const noted = readStored<Copies>(copiesFile(workspace, transaction));
    const copies = new Map(noted as [string, string | undefined][] | undefined);
    tryToRemove(context, { folder, installed: readState(workspace).installed }, (name, path) => {
      const fingerprint = copies.get(name);
      return !noted ||
        copies.has(name) && (fingerprint === undefined || hasFingerprint(path, fingerprint));
    });
  },
};

/** Must come before anything but upstep can write in the new version. */
export function noteCopies({ workspace, id }: Transaction, copies: Copies): void {
  replaceFile(workspace.disk, copiesFile(workspace, id), encodeStored(copies), { mode: 0o600 });
}

function copiesFile(workspace: Workspace, transaction: string): string {
  return workspace.path("transactions", transaction, "copies.json");
}

/** A share that is empty, and that the current version does not use. An undo leaves it empty again. */
export const NEW_SHARE: Phase<{ name: string; existed: boolean }> = {
  name: "new share",
  undo({ name, existed }, { workspace }) {
    const paths = new VersionPaths(workspace.home);
    const path = paths.sharedPath(name);
    using aside = new SetAside(workspace);
    for (const journal of journalsOf(name)) {
      const isInUse = placeOfLink(fromStoredName(paths.current, journal)) !== undefined;
      const shared = paths.sharedPath(journal);
      if (!isInUse && statOf(shared)?.kind === "file") aside.move(shared);
    }
    if (!statOf(path)) return;
    if (existed) {
      const children = listFolder(path).filter((child) => !isNeverData(child));
      for (const child of children) aside.move(childOf(path, child));
    } else if (statOf(path)?.kind === "folder" && isEmptyFolder(path)) workspace.disk.remove(path);
    else aside.move(path);
    workspace.disk.flush([dirname(path), path]);
  },
};

/** The versions that go once the transaction is committed. */
export const DROP_VERSIONS: Phase<KeptVersion[]> = {
  name: DROP_VERSIONS_NAME,
  finish(versions, context) {
    for (const version of versions) tryToRemove(context, version);
  },
};

/** A folder that stays must hold up neither the application at boot nor any later update. */
function tryToRemove(...[context, version, isCopy]: Parameters<typeof removeVersion>): void {
  try {
    removeVersion(context, version, isCopy);
  } catch (error) {
    const path = new VersionPaths(context.workspace.home).folder(version.folder);
    context.workspace.reporter.warn(
      `${path} is no longer needed, and must be removed by hand. ${messageOf(error)}`,
    );
  }
}
