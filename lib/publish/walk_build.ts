import { UpstepError } from "../base/errors.ts";
import { childOf } from "../base/paths.ts";
import { walkFolder } from "../fs/files.ts";
import { unreadableNames } from "../fs/unreadable_names.ts";

/** As `walkFolder`, but a name that it would pass over is an error. */
export function* walkBuild(
  ...[folder, ...rest]: Parameters<typeof walkFolder>
): ReturnType<typeof walkFolder> {
  requireReadableNames(folder);
  for (const found of walkFolder(folder, ...rest)) {
    if (found.stat.kind === "folder") requireReadableNames(found.path);
    yield found;
  }
}

function requireReadableNames(folder: string): void {
  const [name] = unreadableNames(folder).sort();
  if (name === undefined) return;
  throw new UpstepError(
    "usage",
    `Cannot publish ${
      childOf(folder, name)
    }: its name is not UTF-8. Rename it; convmv converts a whole tree.`,
  );
}
