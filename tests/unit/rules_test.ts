import { assert, assertEquals, assertThrows } from "@std/assert";
import { formatRecord, parseRecord } from "../../lib/formats/jupidator/record.ts";
import { syncfsReportsErrors } from "../../lib/fs/flush.ts";
import { applyModeSpec } from "../../lib/plan/modes.ts";
import { quoteForBatch } from "../../lib/process/invocation.ts";
import { chooseVictims } from "../../lib/process/kill.ts";
import { rolloutPlace } from "../../lib/site/choose.ts";
import { generateKey, parseSecretKey, secretKeyFile } from "../../lib/trust/secret_key.ts";
import { layerViolations } from "../../scripts/check_layers.ts";

Deno.test("symbolic modes mean what they do to chmod", () => {
  const cases = [
    ["u+x,go-w", 0o666, false, 0o744],
    ["a=rX", 0o600, true, 0o555],
    ["a=rX", 0o600, false, 0o444],
    ["g=u,o=", 0o754, false, 0o770],
    ["+w", 0o444, false, 0o644],
    ["u+s,+t", 0o755, false, 0o5755],
    ["0640", 0o777, false, 0o640],
  ];
  for (const [spec, mode, isFolder, expected] of cases) {
    assertEquals(applyModeSpec(spec, mode, isFolder), expected, spec);
  }
});

Deno.test("kill spares upstep, process 1 and what only started upstep", () => {
  const processes = [
    "/sbin/init app",
    "java -jar app.jar",
    "sudo upstep app",
    "/bin/sh -c upstep app",
    "upstep update app",
  ]
    .map((commandLine, index) => ({ pid: index + 1, parent: index, commandLine }))
    .concat({ pid: 9, parent: 1, commandLine: "sh app.sh" }, {
      pid: 10,
      parent: 1,
      commandLine: "a".repeat(50),
    });
  assertEquals(chooseVictims(processes, "app", 5).map(({ pid }) => pid), [2, 9]);
  assertThrows(() => chooseVictims(processes, ".*", 5), Error, "matches every process");
  assertThrows(() => chooseVictims(processes, "(a+)+b", 5), Error, "timed out");
});

Deno.test("a batch file's argument cannot end its quotes or name a variable", () => {
  assertEquals(["plain", "", 'a"&b', "%PATH%"].map((text) => quoteForBatch(text)), [
    "plain",
    '""',
    '"a""&b"',
    '"%%cd:~,%PATH%%cd:~,%"',
  ]);
  assertThrows(() => quoteForBatch("a\nb"), Error, "line break");
});

Deno.test("a rollout takes its share of machines, and another share for the next release", () => {
  const chosen = (version) =>
    Array.from({ length: 2000 }, (_, machine) => machine).filter((machine) =>
      rolloutPlace(`${machine}`, "app", version) < 25
    );
  assert(Math.abs(chosen("1").length - 500) < 60);
  assert(new Set(chosen("1")).intersection(new Set(chosen("2"))).size < 200);
});

Deno.test("a key with a password opens with that password only", () => {
  const key = generateKey();
  const text = secretKeyFile(key, "right", { operations: 2 ** 15, memory: 2 ** 24 });
  assertEquals([...parseSecretKey("k", text, ["other", "right"]).seed], [...key.seed]);
  assertThrows(() => parseSecretKey("k", text, ["wrong"]), Error, "Wrong password");
  assertThrows(() => parseSecretKey("k", text), Error, "--password-file");
});

Deno.test("Jupidator's record survives any version's text", () => {
  const version = { version: "1.0 β: a=b\\\n", number: 7 };
  assertEquals(parseRecord(formatRecord(version)), version);
});

Deno.test("the layer check finds an upward import and a cycle", () => {
  const imports = new Map([["base/a.ts", ["cli/b.ts"]], ["plan/c.ts", ["plan/d.ts"]], [
    "plan/d.ts",
    ["plan/c.ts"],
  ]]);
  assertEquals(layerViolations(imports), [
    "base/a.ts imports cli/b.ts, from a higher layer",
    "cycle: plan/c.ts -> plan/d.ts -> plan/c.ts",
  ]);
});

Deno.test("a key that was sealed with an empty password opens without one", () => {
  const key = generateKey();
  const text = secretKeyFile(key, "", { operations: 2 ** 15, memory: 2 ** 20 });
  assertEquals(atob(text.split("\n")[1]).slice(0, 4), "EdSc");
  assertEquals([...parseSecretKey("k", text).seed], [...key.seed]);
});

Deno.test("syncfs is believed from Linux 5.8 on", () => {
  const kernels = ["4.18.0-553.el8", "5.7.19", "5.8-rc1", "5.10.0", "6.1.0", ""];
  assertEquals(kernels.map(syncfsReportsErrors), [false, false, true, true, true, false]);
});
