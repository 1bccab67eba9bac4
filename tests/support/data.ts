import { assertEquals } from "@std/assert";
import { join } from "@std/path";
import { publish } from "./sites.ts";
import { readTree } from "./trees.ts";

/**
 * Like etcd and Gitea, it raises its data's schema as it starts, and dies on a newer one. `then` is
 * what else it does. It counts as up while the file `up` is beside the application folder.
 */
export function server(version, then = "") {
  return {
    version: String(version),
    run: `[ "$(cat "$DATA/schema")" -le ${version} ] || exit 0
      printf ${version} > "$DATA/schema"; printf ${version} > ../up; ${then}`,
  };
}

/** What makes a server fail its check. */
export const FAILS = "rm ../up";

/** Installs version 1, with its data in `data`. Returns that folder. */
export async function runningServer(box, flags = [], { data = "data", root = ".", files } = {}) {
  const folder = box.write(data, { schema: "0", rows: "mine", ...files });
  await publish(box, "1", server(1));
  await box.onApp([
    ...["init", "site", "--stop", "rm -f ../up", "--start", `DATA=${folder} sh ${root}/run`],
    ...["--health", "test -e ../up", "--health-timeout", "50ms", ...flags],
  ]);
  await box.onApp(["update"]);
  return folder;
}

export function assertServing(box, version, data, tree) {
  assertEquals([box.text("up"), readTree(data)], [version, { schema: version, ...tree }]);
}

/** Each folder of data that was set aside, as a tree. */
export function dataSetAside(box, home = box.app) {
  const trees = {};
  const top = join(home, ".upstep", "set-aside");
  for (const [name, content] of Object.entries(readTree(top))) {
    const [folder, ...rest] = name.split("/");
    (trees[folder] ??= {})[rest.join("/")] = content;
  }
  return Object.values(trees);
}
