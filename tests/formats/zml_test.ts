import { assertEquals, assertMatch } from "@std/assert";
import { plan } from "../support/plans.ts";
import { scenario } from "../support/sandbox.ts";
import { hash, item } from "../support/sites.ts";

scenario("zml: tags in any order and case, over lines, with unknown ones ignored", async (box) => {
  const text = `[URL]x[/URL][later]y[/later]\n[ITEM]\n[hash] ${
    hash("").toUpperCase()
  } [/hash]\n[Mode]Update[/Mode]\n[x]1[/x][type]FILE[/type]\n[name]\n a\\\${B}[c] \n[/name][/Item]`;
  assertEquals((await plan(box, text)).steps, ["install a/${B}[c]"]);
});

const REFUSED = [
  [item("a", "file", "update"), 2, /:1: "a" has no \[hash\].*upstep hash/],
  [item("a", "file", "destroy"), 2, /not a mode for a file/],
  [item("../a", "file", "delete"), 3, /leaves the folder/],
  [item("/a", "file", "delete"), 3, /leaves the folder/],
  [item(".", "dir", "destroy"), 2, /refusing to remove/],
  [item("a", "file", "update", "1") + item("a", "file", "update", "2"), 2, /:2: .*contradicts/],
  [item("a", "dir", "create").replace("[/name]", ""), 2, /\[name\] is not closed/],
  [item("a", "dir", "create").replace("[/item]", ""), 2, /\[item\] is not closed/],
];

scenario("zml: refusals name the line and the cause", async (box) => {
  for (const [text, code, error] of REFUSED) {
    const result = await plan(box, text);
    assertMatch(result.error ?? text, error);
    assertEquals(result.code, code);
  }
});
