import { resolve } from "@std/path";
import { UpstepError } from "../../base/errors.ts";
import { counted } from "../../base/wording.ts";
import { signManifests } from "../../publish/sign.ts";
import { sessionFor, type Subcommand } from "../command.ts";
import { signingFrom } from "../settings/signing.ts";

export const command: Subcommand = {
  usage: "MANIFEST... --sign-key FILE",
  summary: "Sign a Jupidator, update script or ZML site",
  details:
    "It writes SHA256SUMS and SHA256SUMS.minisig beside the manifest, covering it and its payloads. Name every manifest in that folder.",
  examples: ["upstep sign site/updatescript.ini --sign-key app.key --expires 30d"],
  ignoresConfig: true,
  async run(call) {
    const { key, lifetime } = signingFrom(call.options, call.output);
    if (!key) throw new UpstepError("usage", 'sign needs --sign-key. "upstep keygen" makes a key.');
    const files = await signManifests(
      sessionFor(call),
      call.operands.map((path) => resolve(path)),
      key,
      lifetime,
    );
    return { json: { files }, summary: `Signed ${counted(files, "file")} in SHA256SUMS.` };
  },
};
