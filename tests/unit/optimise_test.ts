import { assertEquals } from "@std/assert";
import { dirname, join } from "@std/path";
import * as fc from "fast-check";
import { statOf } from "../../lib/fs/files.ts";
import { update } from "../../lib/operations/update.ts";
import { sessionAt } from "../support/machine.ts";
import { sampled, scenario } from "../support/sandbox.ts";
import { script } from "../support/sites.ts";
import { readTree } from "../support/trees.ts";

const PAYLOADS = ["p", "q", "a"];
const path = fc.constantFrom("a", "b", "d", "d/a", "d/b", "d/e", "d/e/a");
const command = fc.oneof(
  {
    weight: 5,
    arbitrary: fc.tuple(fc.constant("DownloadFile"), fc.constantFrom(...PAYLOADS), path),
  },
  { weight: 2, arbitrary: fc.tuple(fc.constantFrom("CopyFile", "RenameFile"), path, path) },
  {
    weight: 3,
    arbitrary: fc.tuple(fc.constantFrom("DeleteFile", "DeleteDirectory", "CreateDirectory"), path),
  },
);

/** Runs one command straight on the disk. False, with nothing changed, if it cannot run. */
function runPlainly(home, [name, first, second]) {
  const kind = (path) => statOf(path)?.kind;
  const source = join(home, first);
  let target = second && join(home, second);
  if (target && kind(target) === "folder") target = join(target, first.split("/").at(-1));
  if (target && (kind(dirname(target)) !== "folder" || kind(target) === "folder")) return false;
  if (name === "DownloadFile") Deno.writeTextFileSync(target, `payload ${first}`, { mode: 0o644 });
  else if (name === "DeleteFile" || name === "DeleteDirectory") {
    if (kind(source) === (name === "DeleteFile" ? "file" : "folder")) {
      Deno.removeSync(source, { recursive: true });
    }
  } else if (name === "CreateDirectory") {
    if ([source, dirname(source), dirname(dirname(source))].some((path) => kind(path) === "file")) {
      return false;
    }
    Deno.mkdirSync(source, { recursive: true });
  } else if (kind(source) !== "file") return false;
  else if (name === "RenameFile") Deno.renameSync(source, target);
  else Deno.writeFileSync(target, Deno.readFileSync(source));
  return true;
}

scenario(
  "the optimised plan leaves the same tree as running every step one by one",
  async (box) => {
    const start = { a: "old a", "d/b": "old b" };
    box.write(
      "site/Updates",
      Object.fromEntries(PAYLOADS.map((name) => [name, `payload ${name}`])),
    );
    let [round, dropped] = [0, 0];
    await fc.assert(
      fc.asyncProperty(fc.array(command, { maxLength: 25, size: "max" }), async (commands) => {
        const [plain, home] = [
          box.write(`plain${++round}`, start),
          box.write(`home${round}`, start),
        ];
        const runnable = commands.filter((command) => runPlainly(plain, command));
        box.write("site", {
          "updatescript.ini": script(
            ...runnable.map(([name, ...rest]) => `${name}: ${rest.join(", ")}`),
          ),
        });
        const { error, steps } = await update(sessionAt(home, [box.site]));
        assertEquals([error, readTree(home)], [undefined, readTree(plain)]);
        dropped += runnable.filter(([name]) => name === "DownloadFile").length -
          steps.filter(({ action }) => action === "install").length;
      }),
      { seed: 2, numRuns: sampled(300) },
    );
    assertEquals(dropped > sampled(100), true, `only ${dropped} downloads were dropped`);
  },
);
