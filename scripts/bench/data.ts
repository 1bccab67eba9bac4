import { median, type Rig } from "./rig.ts";
import { marked, printHeader, printRow } from "./table.ts";

const FILES = 2000, WRITTEN = 20, FILE_BYTES = Math.ceil(2 ** 31 / FILES);
const MAX_SHARE = 0.2;

/** Until it is told to stop, it writes to some files in place. */
const APPLICATION = `for ((turn = 0; ; turn++)); do
  [ ! -e stopping ] || break
  printf %08d $turn 1<> data/$((turn % ${WRITTEN})); sleep 0.01
done; touch stopped`;

/** For how long a snapshot stops the application, beside a plain copy. */
export async function data(rig: Rig): Promise<void> {
  Deno.writeTextFileSync(`${rig.settings.folder}/application.sh`, APPLICATION);
  await rig.sh(`mkdir data build
    for ((n = 0; n < ${FILES}; n++)); do head -c ${FILE_BYTES} /dev/urandom > data/$n; done
    for version in 1 2; do echo $version > build/version; $U publish build www/data --version $version; done`);
  const [copies, pauses, runs]: number[][] = [[], [], []];
  for (let round = 0; round < rig.settings.rounds; round++) {
    copies.push(
      (await rig.measure({ timed: "cp -a data copy; sync", check: "rm -r copy" })).seconds,
    );
    const { seconds } = await rig.measure({
      before: `rm -rf server stopping stopped; $U update www/data --dir server --to 1
        { bash application.sh &> /dev/null & }`,
      timed: `$U update www/data --dir server --data ../data \\
        --stop 'date +%s%N > ../stamps; touch ../stopping; until [ -e ../stopped ]; do sleep 0.001; done' \\
        --start 'date +%s%N >> ../stamps'`,
      check: "diff -r data server/.upstep/snapshots/*/data/data >&2",
    });
    const [stopped, started] = (await rig.sh("cat stamps")).trim().split("\n").map(Number);
    pauses.push((started - stopped) / 1e9);
    runs.push(seconds);
  }
  const [copy, pause, run] = [copies, pauses, runs].map(median);
  printHeader("`cp -a` and `sync`", "The update", "The application is down", "Of the copy's time");
  printRow(
    ...[copy, run, pause].map((seconds) => `${seconds.toFixed(3)} s`),
    marked(`${(pause / copy).toFixed(2)}x (target ${MAX_SHARE}x)`, pause > MAX_SHARE * copy),
  );
}
