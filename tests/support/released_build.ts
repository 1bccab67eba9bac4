import { findOnPath } from "../../lib/fs/files.ts";
import { ROOT } from "../../scripts/shell.ts";

const GIT = ["-c", "safe.directory=*", "-C", ROOT];

/** False in a checkout without history. */
export function hasCommit(commit) {
  return findOnPath("git") !== undefined &&
    new Deno.Command("git", { args: [...GIT, "cat-file", "-e", commit] }).outputSync().success;
}

/** The words that start upstep as it was at that commit. */
export async function releasedBuild(box, commit) {
  const source = box.write("released", {});
  await box.spawn(["git", ...GIT, "archive", "-o", box.path("released.tar"), commit]).done;
  await box.shell("tar xf released.tar -C released");
  return [Deno.execPath(), "run", "-A", "--config", `${source}/deno.json`, `${source}/main.ts`];
}
