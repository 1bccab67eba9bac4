import { assert, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { removeTree } from "../../lib/fs/writing.ts";
import { rollback } from "../../lib/operations/rollback.ts";
import { update } from "../../lib/operations/update.ts";
import { verify } from "../../lib/operations/verify.ts";
import { sessionAt, unflushedDisk } from "../support/machine.ts";
import { scenario } from "../support/sandbox.ts";
import { jupidator, script, tar } from "../support/sites.ts";
import { IS_USUAL_RUN, runs } from "./runs.ts";
import { anyName, anyTree, layOut, listing, NAMES, parentsFirst, scan } from "./trees.ts";

const START = new Map([
  ["a", { kind: "file", content: "old", mode: 0o644 }],
  ["own", { kind: "file", content: "the operator's", mode: 0o644 }],
]);
const TAR_TYPES = { file: "File", folder: "Directory", link: "SymbolicLink" };

const step = (kind, fields) => fc.record({ kind: fc.constant(kind), ...fields });

const JUPIDATOR = {
  step: fc.oneof(
    step("file", { name: anyName }),
    step("file", { name: anyName }),
    step("rm", { name: anyName }),
    step("chmod", { name: anyName, mode: fc.constantFrom("700", "g+w"), recursive: fc.boolean() }),
    step("package", {
      folder: fc.constantFrom(".", ".", ...NAMES),
      tree: anyTree([0o755, 0o750]).filter((tree) => tree.size > 0),
      listsFolders: fc.boolean(),
    }),
    step("wait", { time: fc.constant("mid") }),
  ),
  write(box, releases) {
    let count = 0;
    const tag = ({ kind, name, mode, recursive, folder, tree, listsFolders, time }) => {
      const id = `s${count++}`;
      if (kind === "wait") return `<wait msecs="0" time="${time}"/>`;
      if (kind === "rm") return `<rm file="${name}"/>`;
      if (kind === "chmod") {
        return `<chmod file="${name}" attr="${mode}" recursive="${recursive}"/>`;
      }
      if (kind === "file") {
        box.write("run/site", { [`${id}/${name}`]: id });
        return `<file name="${name}" sourcedir="${id}"/>`;
      }
      const entries = parentsFirst(tree).filter(([, { kind }]) => listsFolders || kind !== "folder")
        .map(([path, { kind, content, mode }]) => ({
          path,
          type: TAR_TYPES[kind],
          mode: mode ?? 0o777,
          [kind === "link" ? "linkpath" : "content"]: content,
        }));
      box.write("run/site", { [`${id}.tar`]: tar(entries) });
      return `<file name="${id}" destdir="${folder}" compress="tar"/>`;
    };
    box.write("run/site", {
      manifest: jupidator(["", ...releases.map((steps) => steps.map(tag).join(""))]),
    });
  },
  /** A chmod names what its own release leaves there; through a link it would mean another name. */
  isSound: (steps, tree) =>
    steps.every(({ kind, name }) => kind !== "chmod" || /file|folder/.test(tree.get(name)?.kind)),
  /** The newest `file` wins over an `rm`, so such a file is replaced and keeps its mode. */
  keepsMode(releases, name) {
    const steps = releases.flat();
    const removal = steps.findIndex((step) => step.kind === "rm" && step.name === name);
    return removal >= 0 &&
      steps.slice(removal).some((step) => step.kind === "file" && step.name === name);
  },
};

const UPDATE_SCRIPT = {
  step: fc.oneof(
    {
      weight: 4,
      arbitrary: fc.tuple(fc.constant("DownloadFile"), fc.constantFrom(...NAMES, "p"), anyName),
    },
    { weight: 3, arbitrary: fc.tuple(fc.constant("CreateDirectory"), anyName) },
    { weight: 3, arbitrary: fc.tuple(fc.constantFrom("CopyFile", "RenameFile"), anyName, anyName) },
    { weight: 2, arbitrary: fc.tuple(fc.constantFrom("DeleteFile", "DeleteDirectory"), anyName) },
  ),
  write(box, releases) {
    const line = ([name, ...rest]) => `${name}: ${rest.join(", ")}`;
    box.write("run/site/Updates", Object.fromEntries([...NAMES, "p"].map((name) => [name, name])));
    box.write("run/site", {
      manifest: script(...releases.map((steps) => steps.map(line).join("\n"))),
    });
  },
  isSound: () => true,
  keepsMode: () => false,
};

/** Takes releases one by one, and returns those that could be applied, with the tree that they gave. */
async function stepThrough(box, format, candidates) {
  const home = layOut(box.path("run/stepping"), START);
  const releases = [];
  for (const steps of candidates) {
    format.write(box, [...releases, steps]);
    const flags = ["--from", "1.0", "--to", `${releases.length + 2}.0`];
    const before = scan(home);
    const { error } = await update(sessionAt(home, [box.path("run/site/manifest"), ...flags]));
    if (error) assertEquals(listing(scan(home)), listing(before), error.message);
    else if (format.isSound(steps, scan(home))) releases.push(steps);
    else return { releases, tree: before };
    removeTree(unflushedDisk, box.path("run/site"));
  }
  return { releases, tree: scan(home) };
}

for (
  const [name, format] of Object.entries({ "Jupidator": JUPIDATOR, "update script": UPDATE_SCRIPT })
) {
  scenario(
    `${name}: skipping releases gives the tree that taking them one by one gives`,
    async (box) => {
      const history = fc.array(fc.array(format.step, { minLength: 1, maxLength: 3 }), {
        minLength: 2,
        maxLength: 10,
      });
      let skipped = 0;
      await fc.assert(
        fc.asyncProperty(history, fc.boolean(), async (candidates, stops) => {
          removeTree(unflushedDisk, box.path("run"));
          const { releases, tree } = await stepThrough(box, format, candidates);
          if (releases.length < 2) return;
          format.write(box, releases);
          const home = layOut(box.path("run/skipping"), START);
          const flags = ["--from", "1.0", ...stops ? ["--stop", "true"] : []];
          const { error } = await update(
            sessionAt(home, [box.path("run/site/manifest"), ...flags]),
          );
          const comparable = (tree) =>
            listing(
              [...tree].map((
                [name, entry],
              ) => [name, format.keepsMode(releases, name) ? { ...entry, mode: 0 } : entry]),
            );
          assertEquals([error, comparable(scan(home))], [undefined, comparable(tree)]);
          assertEquals(verify(sessionAt(home)).damaged, []);
          assertEquals((await rollback(sessionAt(home))).error, undefined);
          assertEquals([listing(scan(home)), box.exists("run/skipping/.upstep/set-aside")], [
            listing(START),
            false,
          ]);
          skipped += releases.length - 1;
        }),
        runs(40),
      );
      assert(skipped > (IS_USUAL_RUN ? 50 : 0), `only ${skipped} releases were skipped`);
    },
  );
}
