import { withLatency } from "./latency.ts";
import { EMPTY_APP, HEADER, median, printHeader, printRace, type Rig, sameAs } from "./rig.ts";
import { jupidatorSite, nativeSite, scriptSite, zmlSite } from "./sites.ts";

/** Each with its target for a published site: mixed, large files, small files, many tiny files. */
const TREES: [name: string, version: string, target: number][] = [
  ["next", "15.3.2", 1],
  ["aws-sdk", "2.1692.0", 1.25],
  ["date-fns", "4.1.0", 1.25],
  ["@mui/icons-material", "5.16.7", 1.25],
];

/** Fresh installs, against the script that upstep replaces. */
export async function installs(rig: Rig): Promise<void> {
  printHeader(...HEADER);
  for (const [index, [name, version, target]] of TREES.entries()) {
    const tree = await rig.package(`${name}@${version}`);
    const fresh = (timed: string) => ({ before: EMPTY_APP, timed, check: sameAs(tree) });
    const native = await nativeSite(rig, `site${index}`, tree);
    const archive = await jupidatorSite(rig, `tgz${index}`, tree, "tar.gz", "tar czf $OUT .");
    const file = `$URL/tgz${index}/all.tar.gz`;
    const [published, jupidator, release, peer] = await rig.race([
      ...[native, archive, file].map((source) => fresh(`$U update ${source} --dir app`)),
      fresh(`curl -s ${file} | tar xz -C app; sync -f app`),
    ]);
    printRace(
      `Fresh install of ${name}, from \`publish\``,
      "curl, tar, sync",
      [published, peer],
      target,
    );
    printRace("The same as one tar.gz, by Jupidator", "curl, tar, sync", [jupidator, peer], 1.2);
    printRace("The same as a project's release", "curl, tar, sync", [release, peer], 1.2);
  }
}

/** Pulls, updates and checks of a tree of many files. */
export async function updates(rig: Rig): Promise<void> {
  const [old, tree] = [await rig.package("next@15.3.1"), await rig.package("next@15.3.2")];
  const fresh = (timed: string) => ({ before: EMPTY_APP, timed, check: sameAs(tree) });
  const native = await nativeSite(rig, "next", old, tree);
  const zml = await zmlSite(rig, "zml", tree);
  await rig.sh(
    `cd ${tree}; find . -type f -printf '%P\\0' | xargs -0 sha256sum > $OLDPWD/sums; cd $OLDPWD
    cut -c 67- sums | sed "s|.*|url = \\"$URL/zml/&\\"\\noutput = \\"&\\"|" > curl.conf`,
  );
  printHeader(...HEADER);
  const curl = fresh(
    "(cd app; curl -sg --no-progress-meter --parallel --create-dirs -K ../curl.conf; sha256sum --quiet -c ../sums); sync -f app",
  );
  printRace(
    "ZML pull of next",
    "curl, sha256sum, sync",
    await rig.race([fresh(`$U update ${zml} --dir app`), curl]),
    1.5,
  );
  const installOld = `${EMPTY_APP}; $U update ${native} --dir app --to 1`;
  const commands = [
    `$U update ${native} --dir app`,
    `rsync -rc --delete --exclude .upstep --fsync ${tree}/ app`,
  ];
  const [inPlace, rsync, inVersions, dropping] = await rig.race([
    ...commands.map((timed) => ({ before: installOld, timed, check: sameAs(tree) })),
    ...["", "--retain 1"].map((flag) => ({
      before: `${installOld} --layout versions ${flag}`,
      timed: commands[0],
      check: sameAs(tree, "app/current/"),
    })),
  ], 2 * rig.rounds + 1);
  printRace("Update of next, from `publish`", "rsync", [inPlace, rsync], 1);
  printRace("The same with `--layout versions`", "upstep, in place", [inVersions, inPlace], 1.5);
  await rig.sh(`${EMPTY_APP}; $U update ${native} --dir app`);
  printRace(
    "`verify` of next",
    "sha256sum",
    await rig.race([{ timed: "$U verify --dir app" }, {
      timed: "(cd app; sha256sum --quiet -c ../sums)",
    }]),
    1,
  );

  const pauses: number[] = [];
  for (let round = 0; round < rig.rounds; round++) {
    const stamps = await rig.sh(
      `${installOld}; ${
        commands[0]
      } --stop 'date +%s%N > ../stamps' --start 'date +%s%N >> ../stamps'; cat stamps`,
    );
    const [stopped, started] = stamps.trim().split("\n").map(Number);
    pauses.push((started - stopped) / 1e6);
  }
  console.log(`\nThat update stops the application for ${median(pauses).toFixed(0)} ms.`);
  console.log(`In versions, with one to drop as well, it takes ${dropping.toFixed(2)} s.`);
  using proxy = withLatency(rig.port, 50);
  const [slow] = await rig.race([
    fresh(`$U update ${native.replace("$URL", proxy.url)} --dir app`),
  ]);
  console.log(
    `With 50 ms added to each request, the fresh install from \`publish\` takes ${
      slow.toFixed(2)
    } s.`,
  );
}

/** Runs that are mostly start-up, and bzip2. */
export async function small(rig: Rig): Promise<void> {
  const tree = await rig.package("typescript@5.9.2");
  const sources = {
    "`publish`, signed": await nativeSite(rig, "ts", tree),
    "Jupidator": await jupidatorSite(rig, "ts-bz2", tree, "tar.bz2", "tar cjf $OUT ."),
    "update script": await scriptSite(rig, "ts-script", tree),
    "ZML": await zmlSite(rig, "ts-zml", tree),
  };
  await rig.sh(
    `mkdir empty; cd empty; : > empty.js; ${Deno.execPath()} compile --quiet --no-config -o empty empty.js; sleep 1`,
  );
  printHeader(...HEADER);
  for (const [format, source] of Object.entries(sources)) {
    const update = `$U update ${source} --dir app`;
    await rig.sh(`${EMPTY_APP}; ${update}; ${sameAs(tree)}`);
    const { requests } = await rig.traffic(update);
    printRace(
      `Nothing to do, ${format} (${requests} request)`,
      "empty program",
      await rig.race([{ timed: update }, { timed: "empty/empty" }], 6 * rig.rounds + 1),
      1.2,
    );
  }
  const fresh = (timed: string) => ({ before: EMPTY_APP, timed, check: sameAs(tree) });
  printRace(
    "`verify` of typescript",
    "sha256sum",
    await rig.race([
      {
        before: `(cd ${tree}; find . -type f -exec sha256sum {} +) > ts-sums`,
        timed: "$U verify --dir app",
      },
      { timed: "(cd app; sha256sum --quiet -c ../ts-sums)" },
    ]),
    1,
  );
  printRace(
    "typescript as a tar.bz2 (24 MB unpacked)",
    "tar xjf",
    await rig.race([
      fresh(`$U update ${sources.Jupidator} --dir app`),
      fresh("tar xjf www/ts-bz2/all.tar.bz2 -C app"),
    ]),
    3,
  );
}

/** Ten times the files, and ten times the releases. */
export async function scale(rig: Rig): Promise<void> {
  const tree = await rig.package("next@15.3.2");
  // Each copy's files get a line of their own, so that no content is shared between copies.
  await rig.sh(`for copy in {0..9}; do mkdir -p ten; cp -a ${tree} ten/$copy
    find ten/$copy -type f -print0 | while IFS= read -rd '' file; do echo $copy >> "$file"; done; done`);
  const fresh = (source: string, expected: string) => ({
    before: EMPTY_APP,
    timed: `$U update ${source} --dir app`,
    check: sameAs(expected),
  });
  const [ten, one] = [await nativeSite(rig, "ten", "ten"), await nativeSite(rig, "one", "ten/0")];
  printHeader(...HEADER);
  printRace(
    "Fresh install of 73,420 files",
    "upstep, 7,342",
    await rig.race([fresh(ten, "ten"), fresh(one, "ten/0")], 3),
    12,
  );
  const history = async (count: number): Promise<ReturnType<typeof fresh>> => {
    await rig.sh(`mkdir -p www/h${count}/Updates; cd www/h${count}
      { echo 'releases{'; seq 0 ${count}; echo '}'; for n in $(seq ${count}); do echo $n > Updates/$n; printf 'release:%s{\\nDownloadFile: %s\\n}\\n' $n $n; done; } > updatescript.ini`);
    return fresh(`$URL/h${count}/updatescript.ini --from 0`, `www/h${count}/Updates`);
  };
  printRace(
    "An update across 1,000 releases",
    "upstep, 100",
    await rig.race([await history(1000), await history(100)]),
    12,
  );
}
