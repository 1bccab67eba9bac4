import { UpstepError } from "../../../base/errors.ts";
import { isLoopback } from "../../../base/urls.ts";
import { serve } from "../../../remote/server.ts";
import { pemBlocks } from "../../../transfer/certificates.ts";
import {
  type Call,
  type CommandResult,
  type Subcommand,
  writingSessionFor,
} from "../../command.ts";
import { fileText } from "../../options/files.ts";
import { settingsFrom } from "../../settings/settings.ts";
import { tokenFrom } from "./shared.ts";

export const command: Subcommand = {
  usage: "--token-file FILE",
  summary: "Receive push, restart and shutdown",
  details:
    "It writes only inside --dir, and runs nothing but its own --stop and --start or --service.",
  examples: [
    "upstep serve --dir /opt/app --listen 0.0.0.0:8750 --token-file token --cert cert.pem --tls-key key.pem --service app",
  ],
  run,
};

async function run(call: Call): Promise<CommandResult> {
  const { options, output } = call;
  const token = tokenFrom(options);
  if (token === undefined) {
    throw new UpstepError(
      "usage",
      "serve needs a token. Put a long random one in a file, and pass --token-file.",
    );
  }
  const { host: hostname, port } = options.get("listen");
  const [cert, key] = (["cert", "tls-key"] as const).map((name) => {
    const text = fileText(options, name);
    return text && pemBlocks(text).join("");
  });
  if ((cert === undefined) !== (key === undefined)) {
    throw new UpstepError("usage", "--cert and --tls-key go together. Give both.");
  }
  const tls = cert !== undefined && key !== undefined ? { cert, key } : undefined;
  if (!tls && !isLoopback(hostname) && !options.get("allow-insecure")) {
    throw new UpstepError(
      "usage",
      `On ${hostname}, plain HTTP would show the token to the network. Pass --cert and --tls-key, or --allow-insecure.`,
    );
  }
  const idleMs = options.get("timeout");
  const listening = { hostname: hostname.replace(/^\[|\]$/g, ""), port, tls, token, idleMs };
  // The pusher chooses what is installed and when, and a push runs no command.
  const settings = settingsFrom(options, {
    without: ["source", "selection", "timing", "precheck", "health"],
  });
  const announce = (port: number): void =>
    output.info(`Listening on ${tls ? "https" : "http"}://${hostname}:${port} for ${options.home}`);
  await serve(writingSessionFor(call, settings), listening, announce);
  return { json: {}, summary: "Stopped." };
}
