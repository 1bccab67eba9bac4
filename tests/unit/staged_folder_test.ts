import { assertEquals } from "@std/assert";
import { StagedFolder } from "../../lib/stage/staged_folder.ts";

Deno.test("a name of any depth is either staged or left to be numbered", () => {
  const branch = new StagedFolder({ mkdir() {} }, "/staged", new Map());
  const [deep, deepest] = ["a/".repeat(511) + "f", "b/".repeat(2047) + "f"];
  assertEquals([branch.claim(deep), branch.claim(deepest)], [`/staged/${deep}`, undefined]);
});
