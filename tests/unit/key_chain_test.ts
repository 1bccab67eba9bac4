import { assertEquals, assertThrows } from "@std/assert";
import { utf8 } from "../../lib/base/bytes.ts";
import { readChannel } from "../../lib/site/channel.ts";
import { MAX_ROTATIONS } from "../../lib/site/format.ts";
import { statementOf, TrustedKeys } from "../../lib/trust/key_chain.ts";
import { formatPublicKey } from "../../lib/trust/minisign.ts";
import { generateKey, signMessage } from "../../lib/trust/secret_key.ts";
import { signedChannel } from "../support/sites.ts";

const KEYS = Object.fromEntries([..."abcdst"].map((name) => [name, generateKey()]));
const MESSAGE = utf8("message");

function link(from, to, { serial = 1, replaces, application = "app", signers = [from, to] } = {}) {
  const change = {
    application,
    serial,
    from: formatPublicKey(from),
    to: formatPublicKey(to),
    replaces,
  };
  return {
    ...change,
    signatures: signers.map((key) => signMessage(utf8(statementOf(change)), "", key)),
  };
}

/** `a>b` hands over, and `s!b` has the spare s put b in. A digit after it is its serial. */
function chainOf(text) {
  return text.split(" ").map(([from, sign, to, serial = 1]) =>
    link(KEYS[from], KEYS[to], {
      serial: Number(serial),
      replaces: sign === "!" ? "name" : undefined,
    })
  );
}

function holding(trusted, application = "app") {
  return Object.keys(KEYS).filter((name) => {
    try {
      return trusted.verify("it", MESSAGE, signMessage(MESSAGE, "held", KEYS[name]), application);
    } catch {
      return false;
    }
  }).join("");
}

const listed = (names) => [...names].map((name) => KEYS[name]);

const CASES = [
  ["a chain is walked to its end", "a", ["a>b b>c"], "c"],
  ["it can be joined anywhere", "b", ["a>b b>c"], "c"],
  ["a stranger's link means nothing", "a", ["t>b"], "a"],
  ["a retired key cannot fork", "a", ["a>b", "a>t9"], "b"],
  ["an old chain takes nothing back", "a", ["a>b b>c", "a>b"], "c"],
  ["a rotation leaves the spare", "as", ["a>b"], "bs"],
  ["a spare ends a thief's line, and stays", "as", ["a>t", "s!b"], "bs"],
  ["so does a handover to the spare", "as", ["a>t9", "a>s"], "s"],
  ["a thief cannot replace the spare", "as", ["a!t"], "ast"],
  ["nor can the thief of its delegate", "as", ["s!b", "b!t b>c", "s!d2"], "ds"],
  ["an earlier replacement cannot be replayed", "as", ["s!c2", "s!b1"], "cs"],
  ["a machine that lists today's key walks the whole chain", "cs", ["s!b b>c"], "cs"],
  ["one that lacks the spare does not come to trust it", "b", ["s!b"], "b"],
];

for (const [name, keys, chains, expected] of CASES) {
  Deno.test(`keys: ${name}`, () => {
    const remembered = [];
    for (const chain of chains) {
      const trusted = new TrustedKeys(listed(keys), remembered);
      trusted.follow("it", chainOf(chain));
      remembered.push(...trusted.learnt);
    }
    assertEquals(holding(new TrustedKeys(listed(keys), remembered)), expected);
  });
}

Deno.test("keys: a link needs both signatures, and is valid for one application", () => {
  const { a, b, t } = KEYS;
  const forgeries = [
    link(a, b, { signers: [a, a] }),
    link(a, t, { signers: [t, t] }),
    link(a, t, { signers: [{ ...t, id: a.id }, t] }),
    { ...link(a, b, { application: "other" }), application: "app" },
  ];
  for (const forged of forgeries) {
    assertThrows(() => new TrustedKeys([a]).follow("it", [forged]), Error, "the change to the key");
  }
  assertEquals(holding(new TrustedKeys([a], chainOf("a>b")), "other"), "");
});

Deno.test("keys: one that is taken off the list takes its successors along", () => {
  assertEquals(holding(new TrustedKeys(listed("s"), chainOf("a>t"))), "s");
});

Deno.test("keys: a thief's key with the spare's name does not hide the spare", () => {
  const trusted = new TrustedKeys(listed("as"));
  trusted.follow("it", [link(KEYS.a, { ...KEYS.t, id: KEYS.s.id })]);
  assertEquals(holding(trusted), "s");
});

Deno.test("keys: a chain beyond the bound is not walked", () => {
  const keys = Array.from({ length: MAX_ROTATIONS + 2 }, generateKey);
  const read = (length) => {
    const rotations = keys.slice(0, length).map((key, at) => link(key, keys[at + 1]));
    const signed = {
      format: 1,
      application: "app",
      channel: "stable",
      serial: 1,
      platforms: {},
      rotations,
    };
    return readChannel("it", utf8(signedChannel(signed, keys[length])), new TrustedKeys([keys[0]]));
  };
  assertEquals(read(MAX_ROTATIONS).channel.rotations.length, MAX_ROTATIONS);
  assertThrows(() => read(MAX_ROTATIONS + 1), Error, "is signed by key");
});
