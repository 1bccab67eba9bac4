import { dirname, resolve } from "@std/path";
import { UpstepError } from "../../base/errors.ts";
import { realDisk } from "../../fs/disk.ts";
import { statOf } from "../../fs/files.ts";
import { ensureFolder, writeFile } from "../../fs/writing.ts";
import { formatPublicKey } from "../../trust/minisign.ts";
import { generateKey, publicKeyFile, secretKeyFile } from "../../trust/secret_key.ts";
import type { Subcommand } from "../command.ts";
import { passwordsFrom } from "../settings/signing.ts";

export const command: Subcommand = {
  usage: "NAME",
  summary: "Write a minisign key pair, NAME.key and NAME.pub",
  details: "It never overwrites a key. The password is optional.",
  examples: ["upstep keygen app", "upstep keygen app --password-file ~/app.password"],
  ignoresConfig: true,
  run({ operands: [name], options, output }) {
    const [secretFile, publicFile] = [resolve(`${name}.key`), resolve(`${name}.pub`)];
    const existing = [secretFile, publicFile].find((path) => statOf(path));
    if (existing) {
      throw new UpstepError(
        "usage",
        `${existing} exists, and a key is never overwritten. Choose another name.`,
      );
    }
    const key = generateKey();
    const [password] = passwordsFrom(options);
    if (password === undefined && options.get("password-file") !== undefined) {
      output.warn(`${options.get("password-file")} is empty, so the key has no password.`);
    }
    const secret = secretKeyFile(key, password);
    ensureFolder(realDisk, dirname(secretFile));
    writeFile(realDisk, secretFile, secret, 0o600);
    writeFile(realDisk, publicFile, publicKeyFile(key));
    realDisk.flush([secretFile, publicFile, dirname(secretFile)]);
    const publicKey = formatPublicKey(key);
    return {
      json: { secretFile, publicFile, publicKey },
      summary:
        `Wrote ${name}.key, to keep secret, and ${name}.pub, for clients: --key ${publicKey}`,
    };
  },
};
