import { fromUtf8 } from "../../base/bytes.ts";
import { UpstepError } from "../../base/errors.ts";
import type { Reporter } from "../../base/reporter.ts";
import { decodeFile } from "../../formats/text.ts";
import type { Signing } from "../../publish/channel_editor.ts";
import { keyKindIn } from "../../trust/minisign.ts";
import { parseSecretKey, type SecretKey } from "../../trust/secret_key.ts";
import { fileBytes } from "../options/files.ts";
import { type Options, variableName } from "../options/options.ts";
import { keyText } from "./keys.ts";

/** The password, and then other readings of it, with which a key may have been sealed. */
export function passwordsFrom(
  options: Options,
  name: "password" | "new-password" = "password",
): string[] {
  const bytes = fileBytes(options, `${name}-file`);
  const password = bytes
    ? decodeFile(options.get(`${name}-file`) ?? "", bytes).split("\n").find(Boolean)
    : Deno.env.get(variableName(name));
  if (!password) return [];
  // An older upstep read every file as UTF-8.
  const asUtf8 = bytes ? fromUtf8(bytes).split(/\r?\n/, 1) : [];
  return [...new Set([password, password.trim(), ...asUtf8])];
}

export function signingFrom(options: Options, reporter: Reporter): Signing {
  const [key, lifetime] = [secretKeyFrom(options, "sign-key", reporter), options.get("expires")];
  if (key || lifetime === undefined) return { key, lifetime };
  throw new UpstepError("usage", "--expires limits a signature, so it needs --sign-key.");
}

export function secretKeyFrom(
  options: Options,
  name: "sign-key" | "new-key",
  reporter: Reporter,
): SecretKey | undefined {
  const given = options.get(name);
  if (given === undefined) return undefined;
  if (options.layerOf(name) === "flag" && keyKindIn(given) === "secret") {
    reporter.warn(
      `Other users can read a command line. Put the key's text in ${variableName(name)} instead.`,
    );
  }
  const { text, subject } = keyText(options, name, given);
  const own = name === "new-key" ? passwordsFrom(options, "new-password") : [];
  return parseSecretKey(subject, text, own.length > 0 ? own : passwordsFrom(options));
}
