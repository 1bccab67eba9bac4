import { UpstepError } from "../base/errors.ts";
import type { Signing } from "../publish/channel_editor.ts";
import { parseSecretKey } from "../trust/secret_key.ts";
import type { Options } from "./options.ts";

export function passwordFrom(options: Options): string | undefined {
  return (options.fileText("password-file")?.split(/\r?\n/)[0] ??
    Deno.env.get("UPSTEP_PASSWORD")) || undefined;
}

export function signingFrom(options: Options): Signing {
  const [text, expires] = [options.fileText("sign-key"), options.text("expires")];
  if (expires !== undefined && text === undefined) {
    throw new UpstepError("usage", "--expires limits a signature, so it needs --sign-key.");
  }
  return {
    key: text === undefined
      ? undefined
      : parseSecretKey(options.path("sign-key") ?? "", text, passwordFrom(options)),
    lifetime: expires === undefined
      ? undefined
      : expires === "never"
      ? Infinity
      : options.milliseconds("expires"),
  };
}
