import { basename, dirname, join } from "@std/path";
import { utf8 } from "../base/bytes.ts";
import { UpstepError } from "../base/errors.ts";
import { sha256Of } from "../base/sha256.ts";
import { readCatalog } from "../formats/read.ts";
import { decodeRoughly } from "../formats/text.ts";
import { unlessMissing } from "../fs/files.ts";
import { replaceFile } from "../fs/writing.ts";
import type { Machine } from "../layout/plan_context.ts";
import { reportProblems } from "../plan/catalog/planner.ts";
import { describeProblem, inManifest, Problems, refuse } from "../plan/problem.ts";
import { verifyFile } from "../trust/digest.ts";
import { nextStamp } from "../trust/freshness.ts";
import { signerOf } from "../trust/minisign.ts";
import { type SecretKey, signMessage } from "../trust/secret_key.ts";
import {
  formatComment,
  formatSums,
  parseComment,
  type Sums,
  SUMS_FILE,
  SUMS_SIGNATURE_FILE,
} from "../trust/sums.ts";
import { findPayload, readLocalManifest } from "./local_manifest.ts";
import { warnOfSigning } from "./preflight.ts";
import { emptyContext, listPayloads } from "./survey.ts";

/** Writes `SHA256SUMS` and its signature beside some manifests. Returns how many files it covers. */
export async function signManifests(
  machine: Machine,
  paths: string[],
  key: SecretKey,
  lifetime?: number,
): Promise<number> {
  const folder = dirname(paths[0]);
  if (paths.some((path) => dirname(path) !== folder)) {
    throw new UpstepError(
      "usage",
      "Manifests that are signed together must share a folder. Sign each folder by itself.",
    );
  }
  const sums: Sums = new Map();
  for (const path of paths) await inManifest(path, () => addManifest(machine, path, sums));
  const signaturePath = join(folder, SUMS_SIGNATURE_FILE);
  const previous = decodeRoughly(unlessMissing(() => Deno.readFileSync(signaturePath)) ?? utf8(""));
  const { serial } = parseComment(previous.split("\n")[2] ?? "");
  const subject = join(folder, SUMS_FILE);
  warnOfSigning(subject, { signer: signerOf(previous), serial }, key, machine.workspace.reporter);
  const stamp = nextStamp(serial, Date.now(), lifetime === Infinity ? undefined : lifetime);
  const text = utf8(formatSums(sums));
  replaceFile(machine.workspace.disk, subject, text);
  replaceFile(machine.workspace.disk, signaturePath, signMessage(text, formatComment(stamp), key));
  return sums.size;
}

async function addManifest(machine: Machine, path: string, sums: Sums): Promise<void> {
  const manifest = await readLocalManifest(path);
  const catalog = readCatalog(manifest.text, machine.settings.platform);
  const problems = new Problems();
  const context = emptyContext(machine, catalog, problems);
  reportProblems(catalog, catalog.releases.slice(-1), context);
  sums.set(basename(path), sha256Of(manifest.document.bytes));
  const payloads = listPayloads(catalog, manifest.url, context, problems);
  for (const { payload, directive: { line, source }, isNewest } of payloads) {
    const file = findPayload(path, payload);
    const cause = `the payload ${source.replace(/^\//, "")} is not beside the manifest`;
    if (file) sums.set(file.name, verifyFile(file.path, payload.expected).sha256);
    else if (isNewest) refuse(line, cause, "Put it there, so that it can be signed.");
    else problems.warn(line, cause, "A client with --key that needs it will refuse it.");
  }
  for (const problem of problems.list) {
    machine.workspace.reporter.warn(describeProblem(path, problem));
  }
}
