import { resolve } from "@std/path";
import { UpstepError } from "../../../base/errors.ts";
import { counted, formatBytes } from "../../../base/wording.ts";
import { inManifest } from "../../../plan/problem.ts";
import { ZmlFolder } from "../../../publish/zml_folder.ts";
import { readZmlManifest, type ZmlManifest } from "../../../publish/zml_manifest.ts";
import { Remote } from "../../../remote/client.ts";
import { Network } from "../../../transfer/network.ts";
import type { Call, CommandResult } from "../../command.ts";
import { ownFilesOf } from "../../options/files.ts";
import type { Options } from "../../options/options.ts";
import { proxyOf, transferFrom } from "../../settings/addresses.ts";
import { tokenInFile } from "../../settings/tokens.ts";

/** The manifest that the last operand names, and the folder that it describes. */
export function zmlFolderFor(
  { operands, options, output }: Call,
): { path: string; folder: ZmlFolder } {
  const path = resolve(operands.at(-1) ?? "");
  const ownFiles = ownFilesOf(options);
  return {
    path,
    folder: new ZmlFolder(resolve(options.get("dir") ?? "."), path, ownFiles, output),
  };
}

export function tokenFrom(options: Options): string | undefined {
  return tokenInFile(options) ?? (Deno.env.get("UPSTEP_TOKEN")?.trim() || undefined);
}

function remoteFor(
  { operands, options, output, signal }: Call,
  path: string,
  manifest: ZmlManifest,
): Remote {
  const url = operands.length === 2 ? operands[0] : manifest.url;
  if (!/^https?:$/.test(URL.parse(url ?? "")?.protocol ?? "") || url === undefined) {
    throw new UpstepError(
      "usage",
      `The receiver has no http:// or https:// address. Fill in [url] in ${path}.`,
    );
  }
  const token = tokenFrom(options) ?? manifest.token;
  if (token === undefined) {
    throw new UpstepError(
      "usage",
      `There is no token. Fill in [token] in ${path}, pass --token-file, or set UPSTEP_TOKEN.`,
    );
  }
  const transfer = transferFrom(options, { proxy: proxyOf(options) });
  const network = new Network(transfer, output);
  return new Remote({ network, signal, reporter: output }, transfer.retries, url, token);
}

export async function runPush(
  call: Call,
  { isTrial }: { isTrial: boolean },
): Promise<CommandResult> {
  const { path, folder } = zmlFolderFor(call);
  const manifest = await readZmlManifest(path, call.output);
  const remote = remoteFor(call, path, manifest);
  const items = await inManifest(path, () => folder.hashed(manifest.items));
  const { actions, ...pushed } = isTrial
    ? await remote.tryPush(items)
    : await remote.push(items, folder.path);
  const status = actions.length === 0 ? "current" : isTrial ? "available" : "updated";
  const summary = {
    current: "The receiver is current.",
    available: `A push would take ${counted(actions.length, "action")}. Nothing was changed.`,
    updated: `Pushed ${counted(pushed.sentFiles, "file")} (${
      formatBytes(pushed.uploadedBytes)
    } sent).`,
  }[status];
  return {
    json: {
      status,
      ...pushed,
      steps: actions.map(({ action, name }) => ({ release: pushed.to, action, path: name })),
    },
    lines: call.output.level === "quiet"
      ? []
      : actions.map(({ action, name }) => `${action.padEnd(7)} ${name}`),
    summary,
  };
}

export async function runControl(
  call: Call,
  command: "restart" | "shutdown",
): Promise<CommandResult> {
  const path = resolve(call.operands.at(-1) ?? "");
  await remoteFor(call, path, await readZmlManifest(path, call.output)).control(command);
  const done = command === "restart" ? "restarted" : "stopped";
  return { json: {}, summary: `The remote application was ${done}.` };
}
