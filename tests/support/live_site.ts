import { copySync } from "@std/fs";
import { listFolder } from "../../lib/fs/files.ts";
import { generateKey, publicKeyFile, secretKeyFile } from "../../lib/trust/secret_key.ts";
import { writeTree } from "./trees.ts";

/** Writes NAME.key and NAME.pub for each name, and returns the keys by name. */
export function makeKeys(box, ...names) {
  return Object.fromEntries(names.map((name) => {
    const key = generateKey();
    writeTree(box.root, {
      [`${name}.key`]: secretKeyFile(key),
      [`${name}.pub`]: publicKeyFile(key),
    });
    return [name, key];
  }));
}

/** Serves `site/`, and plays the jobs that reach it only over HTTP. */
export class LiveSite {
  #jobs = 0;

  constructor(box) {
    Object.assign(this, { box, keys: makeKeys(box, "k"), server: box.serve() });
    this.url = this.server.url;
    this.flags = ["--base", this.url, "--sign-key", "k.key", "--retries", "0"];
    this.newJob();
  }

  newJob() {
    this.out = `out-${this.#jobs++}`;
  }

  publish(version, tree, flags = [], options = {}) {
    const build = this.box.write(`build-${crypto.randomUUID()}`, tree);
    return this.box.json([
      "publish",
      build,
      this.out,
      "--version",
      version,
      ...this.flags,
      ...flags,
    ], options);
  }

  site([action, ...rest], options) {
    return this.box.json(["site", action, this.out, ...this.flags, ...rest], options);
  }

  /** Ends the job. */
  upload() {
    for (const name of listFolder(this.box.path(this.out))) {
      copySync(this.box.path(this.out, name), this.box.path("site", name), { overwrite: true });
    }
    this.newJob();
  }

  async release(...args) {
    const result = await this.publish(...args);
    this.upload();
    return result;
  }
}
