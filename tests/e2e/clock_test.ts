import { assertEquals, assertMatch } from "@std/assert";
import { publish } from "../../lib/publish/publish.ts";
import { signManifests } from "../../lib/publish/sign.ts";
import { encodeStored, readStored } from "../../lib/record/stored.ts";
import { formatPublicKey } from "../../lib/trust/minisign.ts";
import { generateKey } from "../../lib/trust/secret_key.ts";
import { sessionAt, unflushedDisk } from "../support/machine.ts";
import { scenario } from "../support/sandbox.ts";
import { SITES } from "../support/sites.ts";

const DAY = 86_400_000;
const key = generateKey();
const TRUSTING = ["--key", formatPublicKey(key)];

/** Only the publisher, which runs in this process, has the wrong clock. */
async function underClock(days, act) {
  const now = Date.now;
  Date.now = () => now() + days * DAY;
  try {
    await act();
  } finally {
    Date.now = now;
  }
}

/** Each signs into a new folder, as a build from a clean checkout does. */
const PUBLISHERS = {
  manifest: (box, site, version) => {
    box.write(site, SITES.zml({ v: version }));
    return signManifests(sessionAt(box.path(site)), [box.path(site, "manifest.zml2")], key);
  },
  site: (box, site, version) => {
    const { reporter, signal } = sessionAt(box.app);
    const release = {
      build: box.write(`build-${version}`, { v: version }),
      site: box.path(site),
      version,
    };
    const common = { channel: "stable", platform: "any", application: "a", deltas: 0, key };
    const run = [`echo ${version} >> ../ran`];
    return publish({ ...release, ...common, run }, unflushedDisk, reporter, signal);
  },
};

for (const [kind, sign] of Object.entries(PUBLISHERS)) {
  scenario(
    `${kind}: a state from the future gives way to a later one, and to no earlier one`,
    async (box) => {
      await underClock(-1, () => sign(box, "past", "1"));
      await underClock(365, () => sign(box, "future", "2"));
      assertMatch((await box.update("future", TRUSTING)).warnings.join(), /clock is wrong/);
      await box.refuses("past", TRUSTING, 3, /older than .* check the clock/);
      await sign(box, "honest", "3");
      await box.update("honest", TRUSTING);
      box.assertApp({ v: "3" });
      if (kind === "site") assertEquals(box.text("ran"), "2\n3\n");
      await box.refuses("future", TRUSTING, 3, /under a wrong clock/);
      await box.refuses("past", TRUSTING, 3, /older than/);
    },
  );
}

scenario("a future date that an older upstep noted gives way too", async (box) => {
  await underClock(365, () => PUBLISHERS.manifest(box, "future", "1"));
  await box.update("future", TRUSTING);
  const marks = readStored(box.path("app/.upstep/trust.json"));
  box.write("app/.upstep", {
    "trust.json": encodeStored(marks.filter(([name]) => name.startsWith("manifest "))),
  });
  await underClock(1 / 86_400, () => PUBLISHERS.manifest(box, "honest", "2"));
  await box.update("honest", TRUSTING);
  box.assertApp({ v: "2" });
});
