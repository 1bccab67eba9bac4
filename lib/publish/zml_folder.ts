import { UpstepError } from "../base/errors.ts";
import { CONFIG_FILE, fromStoredName, isWithin, STATE_FOLDER } from "../base/paths.ts";
import { IS_WINDOWS } from "../base/platform.ts";
import type { Reporter } from "../base/reporter.ts";
import { quoted } from "../base/wording.ts";
import { decodeRoughly } from "../formats/text.ts";
import { carriesContent, isExpressible, type Item } from "../formats/zml/items.ts";
import { isFile, realPathOf, statOf } from "../fs/files.ts";
import { refuse } from "../plan/problem.ts";
import { verifyFile } from "../trust/digest.ts";
import { SUMS_FILE, SUMS_SIGNATURE_FILE } from "../trust/sums.ts";
import { keyKindOf } from "./secrets.ts";
import { walkBuild } from "./walk_build.ts";

const OWN_NAMES = ["upstep", "upstep.exe", CONFIG_FILE, SUMS_FILE, SUMS_SIGNATURE_FILE];

/** The publisher's folder, as a ZML manifest sees it. */
export class ZmlFolder {
  readonly #real: string;
  readonly #excluded: Set<string>;

  constructor(
    readonly path: string,
    private readonly manifest: string,
    ownFiles: string[],
    private readonly reporter: Reporter,
  ) {
    this.#real = realPathOf(path);
    if (statOf(this.#real)?.kind !== "folder") {
      throw new UpstepError("usage", `There is no folder ${path}. Check --dir.`);
    }
    this.#excluded = new Set([manifest, `${manifest}2`, ...ownFiles].map(realPathOf));
  }

  /** An item for everything below a folder, but for upstep's own files and what ZML cannot hold. */
  list(top = "", line = 0): Item[] {
    const prefix = top === "" ? "" : `${top}/`;
    return [
      ...walkBuild(
        fromStoredName(this.#real, top),
        (name, path) => this.#isOwn(name, path),
        prefix,
      ),
    ].flatMap(({ name, path, stat }): Item[] => {
      if (!isExpressible(name)) {
        throw new UpstepError(
          "usage",
          `ZML cannot hold the name ${
            quoted(name)
          }: it has a line break, a backslash, a closing tag or space at an end. Rename it.`,
        );
      }
      if (stat.kind === "folder") {
        return [{ line, name, type: "dir", mode: "create", otherTags: [] }];
      }
      if (isFile(path) && isWithin(this.#real, realPathOf(path))) {
        return [{ line, name, type: "file", mode: "update", otherTags: [] }];
      }
      this.reporter.warn(
        `${name} is left out: ZML holds only files and folders, and this is a ${
          stat.kind === "link" ? "link" : "special file"
        }.`,
      );
      return [];
    });
  }

  /** The items with `refresh` folders expanded, and every file hashed. */
  hashed(items: Item[]): Item[] {
    const named = new Set(items.map(({ name }) => name));
    // What an item destroys, deletes or leaves alone stays out of a refreshed folder.
    const excluded = items.filter(({ type, mode }) =>
      type === "dir" && (mode === "none" || mode === "destroy")
    ).map(({ name }) => `${name}/`);
    return items.flatMap((item): Item[] => {
      if (item.mode !== "refresh") return [item];
      if (!statOf(this.#contained(item))) {
        refuse(
          item.line,
          `the folder ${quoted(item.name)} does not exist`,
          "Create it, or remove the item.",
        );
      }
      const inner = excluded.filter((folder) => folder.length > item.name.length + 1);
      const below = this.list(item.name, item.line)
        .filter(({ name }) =>
          !named.has(name) && !inner.some((folder) => name.startsWith(folder)) && named.add(name)
        );
      return [{ ...item, mode: "create" }, ...below];
    }).map((item) => carriesContent(item) ? this.#withHash(item) : item);
  }

  #withHash(item: Item): Item {
    const path = this.#contained(item);
    if (!isFile(path)) {
      refuse(
        item.line,
        `the file ${quoted(item.name)} is missing`,
        "Restore it, or set its mode to delete or none.",
      );
    }
    if (path === realPathOf(this.manifest)) {
      refuse(
        item.line,
        `${quoted(item.name)} is this manifest, which holds the token`,
        "Remove the item.",
      );
    }
    const { size, sha256 } = verifyFile(path);
    return {
      ...item,
      hash: sha256,
      size,
      perm: IS_WINDOWS ? item.perm : (statOf(path)?.mode ?? 0) & 0o777,
    };
  }

  #contained({ name, line }: Item): string {
    const path = realPathOf(fromStoredName(this.#real, name));
    if (isWithin(this.#real, path)) return path;
    refuse(
      line,
      `the name ${quoted(name)} leaves the folder through a link`,
      "Replace the link with what it points to.",
      "unsafe",
    );
  }

  #isOwn(name: string, path: string): boolean {
    if (name === STATE_FOLDER || name.endsWith(`/${STATE_FOLDER}`) || this.#excluded.has(path)) {
      return true;
    }
    const stat = statOf(path);
    if (stat?.kind !== "file") return false;
    const holdsToken = name.endsWith(".zml") &&
      /\[token\]\s*[^\s[]/i.test(decodeRoughly(Deno.readFileSync(path)));
    return OWN_NAMES.includes(name) || holdsToken || keyKindOf(path, stat.size) !== undefined;
  }
}
