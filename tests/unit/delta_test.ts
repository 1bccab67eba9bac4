import { Buffer } from "node:buffer";
import { assert, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { collect, concat, utf8 } from "../../lib/base/bytes.ts";
import { hasCode, UpstepError } from "../../lib/base/errors.ts";
import { NO_PROGRESS } from "../../lib/base/reporter.ts";
import { applyDelta } from "../../lib/delta/decode.ts";
import { encodeDelta } from "../../lib/delta/encode.ts";
import { byName } from "../../lib/plan/tree.ts";
import { applyChanges, describeChanges } from "../../lib/site/changes.ts";
import { sampled } from "../support/sandbox.ts";
import { noise } from "../support/trees.ts";

function joined(files) {
  const all = concat(files);
  return { size: all.length, read: (at, into) => into.set(all.subarray(at, at + into.length)) };
}

async function encode(old, fresh, bounds) {
  const written = [];
  const bases = await encodeDelta({
    old: joined(old),
    sizes: old.map(({ length }) => length),
    fresh: joined(fresh),
    write: (bytes) => written.push(bytes),
    progress: NO_PROGRESS,
    signal: new AbortController().signal,
    bounds,
  });
  return { bytes: concat(written), bases };
}

/** Under these, a few kilobytes take the way that gigabytes do. */
const TIGHT = { oldBytes: 4096, pageBytes: 256, sectionBytes: 1024, segmentBytes: 300 };

async function* copies(chunks) {
  for await (const chunk of chunks) yield chunk.slice();
}

function apply({ bytes, bases }, candidates) {
  return collect(
    copies(applyDelta([bytes], joined(bases.map((index) => candidates[index])))),
    1 << 26,
    () => new UpstepError("integrity", "too long"),
  );
}

const edit = fc.tuple(fc.nat(), fc.nat(300), fc.uint8Array({ maxLength: 40 }));
const edited = (bytes, edits) =>
  edits.reduce(
    (bytes, [at, cut, piece]) =>
      concat([bytes.subarray(0, at %= bytes.length + 1), piece, bytes.subarray(at + cut)]),
    bytes,
  );
const oldFile = fc.oneof(
  fc.uint8Array(),
  fc.tuple(fc.nat(4000), fc.nat()).map(([length, seed]) => utf8(noise(length, seed))),
  fc.nat(3000).map((length) => new Uint8Array(length)),
);

Deno.test("a delta rebuilds any files from any others", async () => {
  const recipes = fc.array(fc.tuple(fc.nat(), fc.array(edit)), { maxLength: 4 });
  await fc.assert(
    fc.asyncProperty(fc.array(oldFile, { maxLength: 4 }), recipes, async (old, recipes) => {
      const fresh = recipes.map(([pick, edits]) =>
        edited(old[pick % old.length] ?? new Uint8Array(), edits)
      );
      for (const bounds of [undefined, TIGHT]) {
        assertEquals(
          Buffer.compare(await apply(await encode(old, fresh, bounds), old), concat(fresh)),
          0,
        );
      }
    }),
    { seed: 3, numRuns: sampled(300) },
  );
});

Deno.test("a delta of several blocks rebuilds its file", async () => {
  const old = [utf8(noise(100_000))];
  const fresh = concat([
    old[0],
    new Uint8Array(9 << 20),
    old[0].map((byte, index) => index % 50 ? byte : 0),
  ]);
  assertEquals(Buffer.compare(await apply(await encode(old, [fresh]), old), fresh), 0);
});

Deno.test("what has moved far is found in old files that are too large to hold", async () => {
  const parts = Array.from({ length: 16 }, (_, seed) => utf8(noise(100_000, seed + 1)));
  const fresh = parts.map((_, index) => parts[index * 7 % 16]);
  const bounds = {
    oldBytes: 1 << 18,
    pageBytes: 1 << 12,
    sectionBytes: 1 << 16,
    segmentBytes: 1 << 15,
  };
  const delta = await encode([concat(parts)], fresh, bounds);
  assertEquals([
    delta.bytes.length < 500,
    Buffer.compare(await apply(delta, [concat(parts)]), concat(fresh)),
  ], [true, 0]);
});

Deno.test("scattered changes, as when code moves, cost little; unused files are no bases", async () => {
  const old = utf8(noise(500_000));
  const { bytes, bases } = await encode([utf8(noise(9000, 77)), old], [
    old.map((byte, index) => index > 99 && index % 10 === 0 ? byte + 4 : byte),
  ]);
  assertEquals([bytes.length < 500, bases], [true, [1]]);
});

Deno.test("a corrupt delta yields bytes or an integrity error, and nothing worse", async () => {
  const old = [utf8(noise(5000))];
  const delta = await encode(old, [
    edited(old[0], [[100, 3, utf8("abc")], [3000, 200, utf8("x")]]),
  ]);
  await fc.assert(
    fc.asyncProperty(
      fc.nat(delta.bytes.length - 1),
      fc.nat(255),
      fc.boolean(),
      async (at, value, cuts) => {
        const bytes = cuts ? delta.bytes.subarray(0, at) : delta.bytes.with(at, value);
        await apply({ ...delta, bytes }, old).catch((error) =>
          assert(hasCode(error, "integrity"), String(error))
        );
      },
    ),
    { seed: 4, numRuns: sampled(1000) },
  );
});

Deno.test("changes turn any tree into any other", () => {
  const [name, mode] = [fc.constantFrom(..."abcdef"), fc.constantFrom(0o644, 0o755)];
  const entry = fc.oneof(
    fc.tuple(name, mode, fc.nat(5)).map(([name, mode, size]) => ({
      kind: "file",
      name,
      mode,
      size,
      sha256: `hash ${size}`,
    })),
    fc.record({ kind: fc.constant("folder"), name, mode }),
    fc.record({ kind: fc.constant("link"), name, target: name }),
  );
  const tree = fc.uniqueArray(entry, { selector: ({ name }) => name }).map((entries) =>
    entries.map((entry) => ({ ...entry })).sort(byName)
  );
  fc.assert(
    fc.property(tree, tree, (before, after) => {
      const rebuilt = applyChanges(before, describeChanges(before, after));
      assertEquals(
        rebuilt.map((entry) =>
          entry.sha256 === "" ? { ...entry, sha256: `hash ${entry.size}` } : entry
        ),
        after,
      );
    }),
    { seed: 5, numRuns: sampled(1000) },
  );
});
