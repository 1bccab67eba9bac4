import { Buffer } from "node:buffer";
import { assert, assertEquals, assertMatch, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { HOST } from "../../lib/base/platform.ts";
import { readCatalog } from "../../lib/formats/read.ts";
import { decodeText } from "../../lib/formats/text.ts";
import { LineError } from "../../lib/plan/problem.ts";
import { plan } from "../support/plans.ts";
import { sampled, scenario, THOROUGH } from "../support/sandbox.ts";
import { gzip, item, jupidator, script, SITES } from "../support/sites.ts";

const SAMPLES = Object.values(SITES).map((siteOf) =>
  Object.values(siteOf({ "café€.txt": "x" }))[0]
);

const SAVED_AS = {
  "UTF-8 with a mark": (text) => `\ufeff${text}`,
  "UTF-16LE": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "UTF-16BE": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  "UTF-16 with no mark": (text) => Buffer.from(text, "utf16le"),
  "Windows-1252": (text) => Buffer.from(text.replace("€", "\x80"), "latin1"),
  "CRLF": (text) => text.replaceAll("\n", "\r\n"),
  "CR": (text) => text.replaceAll("\n", "\r"),
  "stray space": (text) => `\n\n${text.replaceAll("\n", " \t\n\n\t ")}`,
  "gzip": gzip,
};

for (const [how, save] of Object.entries(SAVED_AS)) {
  scenario(`a manifest saved as ${how} plans like the clean one`, async (box) => {
    for (const text of SAMPLES) {
      assertEquals((await plan(box, save(text))).steps, ["install café€.txt"]);
    }
  });
}

Deno.test("XML's declared encoding is honoured", () => {
  assertMatch(
    decodeText(Buffer.from('<?xml version="1.0" encoding="ISO-8859-7"?>\xe1', "latin1")),
    /α$/,
  );
});

Deno.test("UTF-8 with a stray byte is refused, not garbled", () => {
  assertThrows(
    () => decodeText(Buffer.concat([Buffer.from("café\nnaïve\n"), Buffer.from([0xe9])])),
    LineError,
    "is UTF-8, but",
  );
});

Deno.test("no text makes a reader throw anything but a manifest error", () => {
  const pieces = SAMPLES.flatMap((text) => text.split(/(?=[<[{}\n ])/)).concat([
    '"',
    "${",
    "&",
    "\0",
    "\\",
    "<constructor/>",
    "__proto__",
    ",",
    ";",
  ]);
  const edit = fc.tuple(
    fc.nat(),
    fc.nat(20),
    fc.oneof(fc.constantFrom(...pieces), fc.string({ unit: "binary" })),
  );
  const mutated = fc.tuple(fc.constantFrom(...SAMPLES), fc.array(edit, { maxLength: 6 })).map((
    [text, edits],
  ) =>
    Buffer.from(
      edits.reduce((text, [at, cut, piece]) =>
        text.slice(0, at % text.length) + piece + text.slice(at % text.length + cut), text),
    )
  );
  fc.assert(
    fc.property(fc.oneof(mutated, mutated, fc.uint8Array()), (bytes) => {
      try {
        readCatalog(decodeText(bytes), HOST);
      } catch (error) {
        assert(error instanceof LineError, String(error));
      }
    }),
    { seed: 1, numRuns: sampled(5000) },
  );
});

Deno.test("long runs of one token end in a catalog or a manifest error", () => {
  for (
    const start of [
      "",
      "releases{\n1\n}\nrelease:1{\nDeleteFile:",
      "[item][name]",
      '<updatelist><version release="1"><description>',
    ]
  ) {
    for (const token of [" ", "\n", "{", "[", "[a]", "&lt;", '"', "\\", ",", "a "]) {
      try {
        readCatalog(`${start}${token.repeat(200_000)}</description></version></updatelist>`, HOST);
      } catch (error) {
        assert(error instanceof LineError, String(error));
      }
    }
  }
});

Deno.test("200,000 items are read in every format, and the limit above that is named", {
  ignore: !THOROUGH,
}, () => {
  const many = (count, line) => Array.from({ length: count }, (_, index) => line(index)).join("\n");
  const makers = [
    (count) => jupidator([many(count, (index) => `<rm file="${index}"/>`)]),
    (count) => script(many(count, (index) => `DeleteFile:${index}`)),
    (count) => many(count, (index) => item(index, "file", "delete")),
  ];
  for (const make of makers) {
    assertEquals(
      readCatalog(make(200_000), HOST).releases.at(-1).directives.length,
      200_000,
    );
    assertThrows(() => readCatalog(make(500_001), HOST), LineError, "limit of 500,000");
  }
});

scenario("a manifest over the size limit is refused by name", async (box) => {
  assertMatch((await plan(box, gzip(" ".repeat(65 << 20)))).error, /limit of 64.0 MiB/);
});
