import { assertEquals } from "@std/assert";
import { Rows } from "../../lib/record/hash_rows.ts";

const row = (name, inode, sha256 = `of ${name}`) => [name, sha256, 1, 2, 3, inode];

Deno.test("a cached hash is found only under its own name, however many share an inode", () => {
  const rows = new Rows([row("a", 7), row("b", 7), row("c", 0), row("d", 0), row("7", 8)]);
  const asked = [["a", 7], ["b", 7], ["c", 0], ["d", 0], ["7", 8], ["e", 7], ["a", 9]];
  for (const copy of [rows, new Rows(rows.all)]) {
    assertEquals(
      asked.map(([name, inode]) => copy.find(name, inode)?.[1]),
      ["of a", "of b", "of c", "of d", "of 7", undefined, undefined],
    );
  }
});

Deno.test("a file's newer hash takes the place of its older one", () => {
  const rows = new Rows([row("a", 7), row("b", 7), row("b", 7, "newer"), row("a", 7, "newer")]);
  assertEquals(rows.all, [row("a", 7, "newer"), row("b", 7, "newer")]);
});
