import { counted } from "../../../base/wording.ts";
import { realDisk } from "../../../fs/disk.ts";
import { buildManifest } from "../../../publish/zml_manifest.ts";
import type { Subcommand } from "../../command.ts";
import { zmlFolderFor } from "./shared.ts";

export const command: Subcommand = {
  usage: "FILE",
  summary: "Write a ZML manifest of everything below the current folder",
  details:
    "It leaves out upstep's own files, keys and the manifest, and keeps an edited manifest unless --force is given.",
  examples: ["upstep build manifest.zml"],
  run(call) {
    const { path, folder } = zmlFolderFor(call);
    const items = buildManifest(realDisk, folder, path, { force: call.options.get("force") });
    return {
      json: { file: path, items },
      summary: `Wrote ${counted(items, "item")} to ${
        call.operands[0]
      }. To push, fill in its [url] and [token].`,
    };
  },
};
