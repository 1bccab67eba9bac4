import { assertEquals, assertMatch, assertThrows } from "@std/assert";
import { parseArguments } from "../../lib/cli/options/arguments.ts";
import { configKey, formatConfig, STORED } from "../../lib/cli/options/config.ts";
import { EVERY_COMMAND } from "../../lib/cli/options/declaration.ts";
import { Options } from "../../lib/cli/options/options.ts";
import { OPTIONS } from "../../lib/cli/options/table.ts";
import { scenario } from "../support/sandbox.ts";

function optionsFor(box, command, args = []) {
  const { flags } = parseArguments([...args, "--dir", box.app]);
  return new Options(command, flags, { readsConfig: true });
}

Deno.test("a switch takes no word, a value may start with a dash, and -- ends the flags", () => {
  const lines = [
    ["update --confine true", ["update", "true"], { confine: ["true"] }],
    ["--confine=no -q 007 -", ["007", "-"], { confine: ["no"], quiet: ["true"] }],
    ["--no-launch --no-launch=false", [], { "no-launch": ["true", "false"] }],
    ["--no-proxy=a --no-proxy b", [], { "no-proxy": ["a", "b"] }],
    ["--stop -q --start --x=y --to --", [], { stop: ["-q"], start: ["--x=y"], to: ["--"] }],
    ["--to 1.10 --set=a=b -- --json 1.0", ["--json", "1.0"], { to: ["1.10"], set: ["a=b"] }],
  ];
  for (const [line, operands, expected] of lines) {
    const { words, flags } = parseArguments(line.split(" "));
    assertEquals([words, Object.fromEntries(flags)], [operands, expected], line);
  }
});

Deno.test("a wrong flag is named, unless it may be a secret", () => {
  const errors = {
    "--to --json": /^--to needs a value: --to VERSION\.$/,
    "--confine=": /^--confine needs a value: --confine true\|false\.$/,
    "--no-confine": /^Unknown flag --no-confine\./,
    "--source x": /^Unknown flag --source\./,
    "--token=s3cret": /^Unknown flag --token\.(?!.*s3cret)/,
    "-ps3cret": /^Unknown flag -p…\.(?!.*s3cret)/,
  };
  for (const [line, error] of Object.entries(errors)) {
    assertMatch(assertThrows(() => parseArguments(line.split(" "))).message, error);
  }
});

scenario("every command reads every stored value, whether or not it takes the flag", (box) => {
  const config = new Map(STORED.map((name) => {
    return [name, [OPTIONS[name].type.placeholder ? `${configKey(name)}=1` : "true"]];
  }));
  box.write("app", { "upstep.json": formatConfig(config) });
  for (const command of EVERY_COMMAND) {
    const options = optionsFor(box, command);
    assertEquals(new Map(STORED.map((name) => [name, options.texts(name)])), config, command);
  }
});

scenario("a value is read as its type", (box) => {
  box.write("app", { "upstep.json": '{"limitRate": "2k", "caFile": "ca.pem", "minAge": "3d"}' });
  const options = optionsFor(box, "update", ["--min-age", "0", "--confine=YES"]);
  const expected = {
    "timeout": 30_000,
    "limit-rate": 2048,
    "ca-file": box.path("app/ca.pem"),
    "min-age": undefined,
    "strip": undefined,
    "confine": true,
    "now": false,
    "keep": [],
  };
  for (const [name, value] of Object.entries(expected)) {
    assertEquals(options.get(name), value, name);
  }
});
