import { fromUtf8 } from "../base/bytes.ts";
import { UpstepError } from "../base/errors.ts";
import type { Reporter } from "../base/reporter.ts";
import { decodeFile } from "../formats/text.ts";
import type { Signing } from "../publish/channel_editor.ts";
import { keyKindIn } from "../trust/minisign.ts";
import { parseSecretKey } from "../trust/secret_key.ts";
import { keyText } from "./keys.ts";
import { fileBytes } from "./option_files.ts";
import type { Options } from "./options.ts";

/** The password, and then other readings of it, with which a key may have been sealed. */
export function passwordsFrom(options: Options): string[] {
  const bytes = fileBytes(options, "password-file");
  const password = bytes
    ? decodeFile(options.path("password-file") ?? "", bytes).split("\n").find(Boolean)
    : Deno.env.get("UPSTEP_PASSWORD");
  if (!password) return [];
  // An older upstep read every file as UTF-8.
  const asUtf8 = bytes ? fromUtf8(bytes).split(/\r?\n/, 1) : [];
  return [...new Set([password, password.trim(), ...asUtf8])];
}

export function signingFrom(options: Options, reporter: Reporter): Signing {
  const [given, expires] = [options.text("sign-key"), options.text("expires")];
  if (given === undefined) {
    if (expires === undefined) return {};
    throw new UpstepError("usage", "--expires limits a signature, so it needs --sign-key.");
  }
  if (options.layerOf("sign-key") === "flag" && keyKindIn(given) === "secret") {
    reporter.warn(
      "Other users can read a command line. Put the key's text in UPSTEP_SIGN_KEY instead.",
    );
  }
  const { text, subject } = keyText(options, "sign-key", given);
  return {
    key: parseSecretKey(subject, text, passwordsFrom(options)),
    lifetime: expires === undefined
      ? undefined
      : expires === "never"
      ? Infinity
      : options.milliseconds("expires"),
  };
}
