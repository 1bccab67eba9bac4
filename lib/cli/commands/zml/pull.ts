import { basename, resolve } from "@std/path";
import { UpstepError } from "../../../base/errors.ts";
import { asFolderUrl, encodePath } from "../../../base/urls.ts";
import { readZmlManifest } from "../../../publish/zml_manifest.ts";
import type { Subcommand } from "../../command.ts";
import { command as update } from "../update.ts";

export const command: Subcommand = {
  ...update,
  usage: "[URL] FILE",
  summary: "Update from a hashed ZML manifest on a web server",
  details: 'The same as "update URL/FILE". Without URL, it is the [url] in the local FILE.',
  examples: ["upstep pull https://example.org/app manifest.zml2"],
  async source([first, file], output): Promise<string> {
    if (file !== undefined) return inFolder(first, file);
    if (first.includes("://")) return first;
    const { url } = await readZmlManifest(resolve(first), output);
    if (url !== undefined) return inFolder(url, basename(first).replace(/\.zml$/, ".zml2"));
    throw new UpstepError(
      "usage",
      `${first} has no [url]. Give the address: upstep pull URL ${first}`,
    );
  },
};

function inFolder(folder: string, file: string): string {
  if (!folder.includes("://")) return resolve(folder, file);
  return asFolderUrl(folder) + encodePath(file) + (/\?[^#]*/.exec(folder)?.[0] ?? "");
}
