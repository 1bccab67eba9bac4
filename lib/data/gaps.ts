import { basename } from "@std/path";
import { isWithin } from "../base/paths.ts";
import type { Reporter } from "../base/reporter.ts";
import { firstFew, quoted } from "../base/wording.ts";
import { mayGiveTo } from "../fs/accounts.ts";
import type { FileStatus } from "../fs/file_status.ts";
import { exists, realPathOf, statOf, unlessDenied } from "../fs/files.ts";
import { holdsUnreadableName } from "../fs/unreadable_names.ts";
import { EXECUTE_BITS } from "../plan/modes.ts";
import type { DataSet } from "./data_set.ts";
import type { Survey } from "./survey.ts";

/** A path that stands for several places is named once. */
export function warnOfAbsent(paths: readonly string[], reporter: Reporter): void {
  const absent = Map.groupBy(paths.filter((path) => !exists(path)), (path) => basename(path));
  for (const [path] of absent.values()) {
    reporter.warn(`--data ${path} does not exist. Check that the application writes there.`);
  }
}

/** Warns of what a restore could not bring back. */
export function warnOfGaps(data: DataSet, surveys: Survey[], reporter: Reporter): void {
  const entries = surveys.flatMap((found) => [...found]);
  const foreign = entries.find(([, stat]) => !mayGiveTo(stat));
  const gaps = [
    ...foreign
      ? [`This user cannot give a file the owner of ${foreign[0]}, so a restore may change that.`]
      : [],
    ...entries.length > 0 && entries.every(([, { kind }]) => kind === "folder")
      ? ["The snapshot has no file. Check --data and --data-exclude, and that the data is mounted."]
      : data.idleGlobs.map((glob) =>
        `--data-exclude ${quoted(glob)} matches nothing. A glob starts at a --data path.`
      ),
    ...entries.flatMap(([path, stat]) => gapAt(path, stat, data) ?? []),
  ];
  firstFew(gaps, (gap) => gap, (files) => `So too with ${files}.`)
    .forEach((message) => reporter.warn(message));
}

function gapAt(path: string, { kind }: FileStatus, { named }: DataSet): string | undefined {
  if (kind === "folder" && holdsUnreadableName(path)) {
    return `${path} holds a name that is not UTF-8. The snapshot lacks that file, and a restore leaves it alone.`;
  }
  const place = kind === "link" && unlessDenied(() => realPathOf(path));
  if (!place || !mayBeData(statOf(place)) || named.some(({ real }) => isWithin(real, place))) {
    return undefined;
  }
  return `${path} is a link to ${place}, which the snapshot lacks. Give --data for that, or --data-exclude for the link.`;
}

function mayBeData(stat: FileStatus | undefined): boolean {
  return stat?.kind === "folder" || stat?.kind === "file" && !(stat.mode & EXECUTE_BITS);
}
