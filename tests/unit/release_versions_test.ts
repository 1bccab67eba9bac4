import { assert, assertEquals } from "@std/assert";
import { Constraints } from "../../lib/sources/constraints.ts";
import {
  addressOfRepository,
  parseRepository,
} from "../../lib/sources/releases/forge/repository.ts";
import { compareReleases, releaseOf, splitTag } from "../../lib/sources/releases/tags.ts";

Deno.test("a version is its tag without the prefix", () => {
  const TAGS = [
    "|v|1.2",
    "||42",
    "jq|-|1.8.2",
    "kustomize|/v|5.8.1",
    "@scope/name|@|2.5.7",
    "api/v2|/v|2.1.0",
    "go||1.22.1",
    "b||4567",
    "log4j|-|2.1",
    "7zip|-|24.09",
    "python-3|-v|1.2",
    "curl|-|8_11_0",
    "RELEASE|.|2025-09-07T16-13-09Z",
    "|v|2-beta.1.2",
    "|v|1.30.2+k3s1",
    "build|-|123",
  ];
  for (const parts of TAGS.map((tag) => tag.split("|"))) {
    assertEquals(splitTag(parts.join("")), { prefix: parts[0], version: parts[2] });
  }
  assertEquals(["nightly", "nightly-9fe1abc", "build-abc1234", "k3s"].filter(splitTag), []);
});

Deno.test("semantic, calendar and plain versions are in order", () => {
  const RISING = [
    "1.0.0-alpha 1.0.0-alpha.1 1.0.0-alpha.beta 1.0.0-beta 1.0.0-beta.2 1.0.0-beta.11 1.0.0-rc.1 1.0.0-x.7 1.0.0 1.0.0-hotfix 1.0.1 1.9 1.10 2",
    "2025.12.31 2026-01-05-rc1 2026-01-05 2026.1.5.1 2026.01.20 2026-02-01T09-00-00Z 2026-02-01T10-00-00Z 2026.10.1",
    "r9 r10 r100 20251231 20260105",
    "3.3 3.3a 3.3b 3.4b1 3.4rc1 3.4 8_9_1 8_11_0",
    "v1.30.2+k3s1 v1.30.2+k3s2 v1.30.2+k3s10 v1.30.3+k3s1",
  ];
  for (const list of RISING) {
    const releases = list.split(" ").map((tag) => releaseOf({ tag, assets: [] }));
    for (const [index, low] of releases.entries()) {
      for (const high of releases.slice(index + 1)) {
        assert(
          compareReleases(low, high) < 0 && compareReleases(high, low) > 0,
          `${low.tag} < ${high.tag}`,
        );
      }
    }
  }
});

Deno.test("a pre-release is recognised by its words, and not by a commit's hash", () => {
  const isPrerelease = (tag) => releaseOf({ tag, assets: [] }).isPrerelease;
  const early = ["1.0-RC1", "1.0b2", "1.0.0-0.beta", "nightly-2026-01-05", "1.0.dev3"];
  const final = ["1.0+b2", "1.0-a1b2c3d", "3.3a", "1.0-2", "test-tool-1.0", "1.0-k3s1"];
  assertEquals([...early, ...final].filter(isPrerelease), early);
});

Deno.test("--accept matches versions of any shape against npm's ranges", () => {
  const versions = [
    "0.9",
    "1",
    "1.2.3.4",
    "1.3.0-rc.01",
    "2.0.0-rc.1",
    "2.0",
    "2026-01-05",
    "nightly",
  ];
  const RANGES = {
    "^1": "1 1.2.3.4 1.3.0-rc.01",
    "~1.2": "1.2.3.4",
    "<1 || 2026.x": "0.9 2026-01-05",
    "2": "2.0.0-rc.1 2.0",
  };
  for (const [accept, expected] of Object.entries(RANGES)) {
    const holds = new Constraints({ accept });
    assertEquals(versions.filter((version) => !holds.reasonAgainst(version)).join(" "), expected);
  }
});

Deno.test("a repository is known by each of its addresses, and no other address is taken for one", () => {
  const ADDRESSES = {
    "github:o/r https://api.github.com": [
      "github:o/r",
      "https://github.com/o/r",
      "https://www.github.com/o/r.git/",
      "https://github.com/o/r/releases/latest",
      "github+https://github.com/o/r",
    ],
    "github:o/releases https://api.github.com": [
      "github:o/releases",
      "https://github.com/o/releases/releases",
    ],
    "gitlab:g/s/p https://gitlab.com/api/v4": [
      "gitlab:g/s/p",
      "https://gitlab.com/g/s/p/-/releases",
    ],
    "https://codeberg.org/o/r https://codeberg.org/api/v1": [
      "https://codeberg.org/o/r?tab=readme",
      "forgejo+https://codeberg.org/o/r",
    ],
    "github+https://h.example/o/r https://h.example/api/v3": ["github+https://h.example/o/r"],
    "gitlab+https://h.example/g/s/p https://h.example/api/v4": [
      "gitlab+https://h.example/g/s/p.git",
    ],
    "gitea+http://h.example:3000/git/o/r http://h.example:3000/git/api/v1": [
      "gitea+http://h.example:3000/git/o/r",
    ],
  };
  for (const [expected, addresses] of Object.entries(ADDRESSES)) {
    for (const repository of addresses.map(parseRepository)) {
      assertEquals(`${addressOfRepository(repository)} ${repository.api}`, expected);
    }
  }
  const others = [
    "github:o",
    "github:o/r/x",
    "https://h.example/o/r",
    "https://github.com/o/r/releases/latest/download/update.xml",
    "https://github.com/o/r/raw/main/",
    "https://gitlab.com/g/p/-/raw/main/site/",
    "https://gitlab.com/g/p/raw/main/update.xml",
    "https://gitlab.com/api/v4/projects/1/packages/generic/t/1/t.zip",
    "gitea+file:///o/r",
    "o/r",
  ];
  assertEquals(others.filter(parseRepository), []);
});
