import { replaceFile } from "../fs/writing.ts";
import { type KeyChange, TrustedKeys } from "../trust/key_chain.ts";
import type { PublicKey } from "../trust/minisign.ts";
import { encodeStored, readStored } from "./stored.ts";
import type { Workspace } from "./workspace.ts";

/**
 * The changes of keys that this folder has seen. What they lead to is worked out on each run, so a
 * key that the operator takes off the list takes its successors with it.
 */
export class Keyring {
  constructor(
    private readonly workspace: Workspace,
    private readonly listed: readonly PublicKey[],
    private readonly isDryRun: boolean,
  ) {}

  trusted(): TrustedKeys {
    return new TrustedKeys(this.listed, this.#read());
  }

  remember(changes: readonly KeyChange[]): void {
    if (changes.length === 0 || this.isDryRun || !this.workspace.isWritable) return;
    replaceFile(this.workspace.disk, this.#path, encodeStored([...this.#read(), ...changes]));
  }

  get #path(): string {
    return this.workspace.path("keys.json");
  }

  #read(): KeyChange[] {
    return readStored<KeyChange[]>(this.#path) ?? [];
  }
}
