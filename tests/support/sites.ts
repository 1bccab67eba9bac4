import { createHash } from "node:crypto";
import { gzipSync } from "node:zlib";
import { Header } from "tar";
import { concat, utf8 } from "../../lib/base/bytes.ts";
import { signedBytes } from "../../lib/site/channel.ts";
import { signMessage } from "../../lib/trust/secret_key.ts";

const bytesOf = (content) => typeof content === "string" ? utf8(content) : content;

export function hash(content, algorithm = "sha256") {
  return createHash(algorithm).update(bytesOf(content)).digest("hex");
}

/** `bodies` are the actions of releases 1, 2, …, named 1.0, 2.0, …; they are listed newest first. */
export function jupidator(bodies, head = "") {
  const versions = bodies.map((body, index) =>
    `<version release="${index + 1}" version="${index + 1}.0"><description>Notes ${
      index + 1
    }</description>\n<arch name="all">${body}</arch></version>\n`
  );
  return `<updatelist application="App" baseurl=".">${head}\n${
    versions.reverse().join("")
  }</updatelist>`;
}

export function file(name, content, attributes = "") {
  return `<file name="${name}" size="${bytesOf(content).length}" ${attributes}><sha2 value="${
    hash(content)
  }"/></file>`;
}

/** `bodies` are the commands of versions 2.0, 3.0, …; the first version, 1.0, has none. */
export function script(...bodies) {
  const sections = ["", ...bodies].map((body, index) => `release:${index + 1}.0{\n${body}\n}\n`);
  return `releases{\n${sections.map((_, index) => `${index + 1}.0\n`).join("")}}\n${
    sections.join("")
  }`;
}

export function item(name, type, mode, content) {
  const digest = content === undefined ? "" : ` [hash]${hash(content)}[/hash]`;
  return `[item] [name]${name}[/name] [type]${type}[/type] [mode]${mode}[/mode]${digest} [/item]\n`;
}

/** A site, in each manifest format, whose newest release holds these files. */
export const SITES = {
  jupidator: (files) => ({
    "update.xml": jupidator([
      "",
      Object.entries(files).map(([name, content]) => file(name, content)).join(""),
    ]),
    ...files,
  }),
  updatescript: (files) => ({
    "updatescript.ini": script(
      Object.keys(files).map((name) => `DownloadFile: ${name},`).join("\n"),
    ),
    ...Object.fromEntries(
      Object.entries(files).map(([name, content]) => [`Updates/${name}`, content]),
    ),
  }),
  zml: (files) => ({
    "manifest.zml2": Object.entries(files).map(([name, content]) =>
      item(name, "file", "update", content)
    ).join(""),
    ...files,
  }),
};

/** Publishes a tree as a release of `site/`. */
export function publish(box, version, tree, flags = [], { modes = {}, ...options } = {}) {
  const build = `build-${crypto.randomUUID()}`;
  box.write(build, tree);
  for (const [name, mode] of Object.entries(modes)) Deno.chmodSync(box.path(build, name), mode);
  return box.json(["publish", build, "site", "--version", version, ...flags], options);
}

/** A channel's file, as anyone with this key could write it. */
export function signedChannel(signed, key) {
  return JSON.stringify({ signed, signature: signMessage(signedBytes(signed), "forged", key) });
}

/** Flags with which any update fails its health check. */
export const SICK = ["--health", "exit 1", "--health-timeout", "1ms"];

/** A tar archive with exactly these headers, for entries that no tool would write. */
export function tar(entries) {
  const blocks = entries.flatMap(({ content = "", ...fields }) => {
    const [block, body] = [new Uint8Array(512), bytesOf(content)];
    new Header({ type: "File", mode: 0o644, size: body.length, mtime: new Date(0), ...fields })
      .encode(block);
    return [block, body, new Uint8Array(-body.length & 511)];
  });
  return concat([...blocks, new Uint8Array(1024)]);
}

export function gzip(content) {
  return new Uint8Array(gzipSync(bytesOf(content)));
}
