import { UpstepError } from "../../base/errors.ts";
import { keyKindIn, parsePublicKey, type PublicKey } from "../../trust/minisign.ts";
import { fileText } from "../options/files.ts";
import type { Options } from "../options/options.ts";

export function publicKeysFrom(options: Options): PublicKey[] {
  // The variable holds one key to a line, and may have been filled from a key's file.
  const values = options.get("key");
  const keys = values.filter((value, index) =>
    !/^\s*untrusted comment:/.test(value) || keyKindIn(value) || index === values.length - 1
  );
  return keys.map((value) => {
    const { text, subject } = keyText(options, "key", value);
    const key = parsePublicKey(text);
    if (key) return key;
    throw new UpstepError(
      "usage",
      keyKindIn(text) === "secret"
        ? `${subject} is a secret key, which only the publisher should have. --key takes the .pub file.`
        : `${subject} is not a minisign public key. --key takes the .pub file that "upstep keygen" wrote.`,
    );
  });
}

/** A key is given as its text or as its file. `subject` names it without showing it. */
export function keyText(
  options: Options,
  name: "key" | "sign-key" | "new-key",
  value: string,
): { text: string; subject: string } {
  return keyKindIn(value) || /^\s*untrusted comment:/.test(value)
    ? { text: value, subject: `The text in ${options.label(name)}` }
    : { text: fileText(options, name, value) ?? "", subject: options.pathOf(name, value) };
}
