import { assertEquals } from "@std/assert";
import { listFolder } from "../../lib/fs/files.ts";
import { readTree } from "./trees.ts";

export const VERSIONS = ["--layout", "versions"];

export function assertCurrent(box, tree) {
  assertEquals(readTree(box.path("app/current")), tree);
}

export function assertVersions(box, current, all) {
  assertEquals(Deno.readLinkSync(box.path("app/current")), `versions/${current}`);
  if (all) assertEquals(listFolder(box.path("app/versions")), all);
}

export function inodeOf(box, name) {
  return Deno.statSync(box.path("app", name)).ino;
}

export function setAside(box) {
  return readTree(box.path("app/.upstep/set-aside"));
}
