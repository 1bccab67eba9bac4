import { assert, assertEquals, assertMatch } from "@std/assert";
import { scenario } from "../support/sandbox.ts";
import { file, gzip, jupidator, publish, SITES } from "../support/sites.ts";
import { noise } from "../support/trees.ts";

const BIG = noise(100_000);
const [ONE, TWO] = [{ a: BIG, same: "same" }, { a: `${BIG}!`, b: "new", same: "same" }];

const FAULTS = {
  "missing": () => ({ status: 404, body: "" }),
  "missing on an object store": () => ({ status: 403, body: "" }),
  "damaged": ({ body }) => ({ body: body.with(-1, body.at(-1) ^ 1) }),
  "damaged by a short upload": ({ body }) => ({ body: body.subarray(0, -3) }),
};

/** Which request of a sound update is spoiled, counted from its last. */
const PARTS = { "delta's patch": [ONE, -1], "delta's list": [ONE, -2], "pack": [undefined, -1] };

for (const [part, [installed, place]] of Object.entries(PARTS)) {
  scenario(`whole files stand in for a ${part} that is missing or damaged`, async (box) => {
    const server = box.serve();
    const updateIn = (dir, options) => box.json(["update", server.url, "--dir", dir], options);
    await publish(box, "1", ONE);
    const folders = ["scout", ...Object.keys(FAULTS)];
    for (const folder of installed ? folders : []) await updateIn(folder);
    await publish(box, "2", TWO);
    await updateIn("scout");
    const spoiled = server.takePaths().at(place);
    for (const [fault, spoil] of Object.entries(FAULTS)) {
      server.script = ({ path }, usual) => path === spoiled ? spoil(usual) : undefined;
      const { warnings } = await updateIn(fault);
      assertEquals(warnings.length, 1);
      assert(
        warnings[0].includes(`${spoiled} is ${fault.split(" ")[0]}, so whole files`),
        warnings[0],
      );
      assertEquals(
        Object.keys(TWO).map((name) => box.text(`${fault}/${name}`)),
        Object.values(TWO),
      );
      await box.json(["verify", "--dir", fault]);
    }
  });
}

scenario(
  "a server in trouble is no reason to fetch more, and a damaged file or file list is refused",
  async (box) => {
    const server = box.serve();
    await publish(box, "1", ONE);
    await box.json(["update", server.url, "--dir", "scout"]);
    const pack = server.takePaths().at(-1);
    server.script = ({ path }) => path === pack ? { status: 503 } : undefined;
    await box.refuses(server.url, ["--retries", "0"], 75, /HTTP 503/);
    assert(!server.takePaths().some((path) => path.startsWith("files/")));
    server.script = ({ path }) =>
      path === pack || path.startsWith("files/") ? { body: "x" } : undefined;
    await box.refuses(server.url, [], 3, /files\//);
    server.script = ({ path }, usual) =>
      path.startsWith("objects/") ? FAULTS.damaged(usual) : undefined;
    await box.refuses(server.url, [], 3, /wrong sha256/);
  },
);

const PAGE = "<!DOCTYPE html>\n<html><body>Sign in</body></html>";

const PAGES = {
  "plain": { body: PAGE },
  "long, after a comment": { body: `\ufeff<!-- x -->\n<HTML lang=en>${BIG}`, pause: 1 },
  "encoded": { body: gzip(PAGE), headers: { "content-encoding": "gzip" } },
  "a fragment": { body: "<script>go()</script>", headers: { "content-type": "text/html" } },
};

scenario("an HTML page is never installed for a payload with no checksum", async (box) => {
  box.write("site", SITES.updatescript({ "tool.bin": "tool" }));
  box.write("app", { "tool.bin": "old" });
  const [portal, mirror] = [box.serve(), box.serve()];
  for (const reply of Object.values(PAGES)) {
    portal.script = ({ path }) => path.endsWith(".bin") ? reply : undefined;
    await box.refuses(portal.url, [], 3, /tool\.bin is an HTML page/);
  }
  await box.update(portal.url, ["--mirror", mirror.url]);
  box.assertApp({ "tool.bin": "tool" });
});

scenario("a page is installed under a page's name, or with its checksum", async (box) => {
  const files = { "index.html": PAGE, "view.php": PAGE, "summed": PAGE, "part": "<p>text</p>" };
  const steps = Object.keys(files).map((name) =>
    name === "summed" ? file(name, PAGE) : `<file name="${name}"/>`
  );
  box.write("site", {
    ...files,
    "a.zip": PAGE,
    "update.xml": jupidator([steps.join(""), '<file name="a" compress="zip"/>']),
  });
  const server = box.serve();
  await box.update(server.url, ["--to", "1.0"]);
  box.assertApp(files);
  assertMatch((await box.refuses(server.url, [], 3)).error.message, /a\.zip is an HTML page/);
});
