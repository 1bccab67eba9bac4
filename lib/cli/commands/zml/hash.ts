import { counted } from "../../../base/wording.ts";
import { realDisk } from "../../../fs/disk.ts";
import { hashManifest } from "../../../publish/zml_manifest.ts";
import type { Subcommand } from "../../command.ts";
import { zmlFolderFor } from "./shared.ts";

export const command: Subcommand = {
  usage: "FILE",
  summary: "Write FILE2, the hashed ZML manifest that clients pull",
  details: "It has no token, and each refresh folder is expanded into items.",
  examples: ["upstep hash manifest.zml"],
  async run(call) {
    const { path, folder } = zmlFolderFor(call);
    const items = await hashManifest(realDisk, folder, path, call.output);
    return {
      json: { file: `${path}2`, items },
      summary: `Wrote ${counted(items, "item")} to ${call.operands[0]}2.`,
    };
  },
};
