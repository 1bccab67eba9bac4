import { assertEquals } from "@std/assert";
import { join } from "@std/path";
import { parseWindow } from "../../lib/base/maintenance_windows.ts";
import { timerSchedule } from "../../lib/service/systemd/timer_schedule.ts";
import { ROOT } from "../../scripts/shell.ts";
import { scenario } from "../support/sandbox.ts";

const BERLIN = { env: { TZ: "Europe/Berlin" } };

Deno.test("a window is read as people write one, or not at all", () => {
  const WINDOWS = {
    "22:00-06:00": ["0123456", 1320, 1800],
    "Sat,Sun 02:00-04:00": ["06", 120, 240],
    " saturday , SUN  2:00 - 4:30 ": ["06", 120, 270],
    "Fri-Mon,Wed 18:00-24:00": ["01356", 1080, 1440],
    "Mon..Tues 23:30-00:00": ["12", 1410, 1440],
    "Sun": ["0", 0, 1440],
  };
  for (const [text, expected] of Object.entries(WINDOWS)) {
    const { days, start, end } = parseWindow(text);
    assertEquals([days.join(""), start, end], expected, text);
  }
  const mistakes = [
    "",
    "2-4",
    "02:00",
    "02:00-02:00",
    "24:00-01:00",
    "01:00-24:01",
    "01:60-03:00",
    "Sa 01:00-02:00",
    "Sat Sun 01:00-02:00",
    "Sat,",
    "01:00-02:00 UTC",
    "1:00-2:00,3:00-4:00",
  ];
  assertEquals(mistakes.filter(parseWindow), []);
});

/** Which of these moments lie in the window, for a process whose clock is Berlin's. */
async function openAt(box, window, moments) {
  box.write("", {
    "open.ts": `import { isOpen, parseWindow } from "${
      join(ROOT, "lib/base/maintenance_windows.ts")
    }";
      const [window, ...moments] = Deno.args;
      console.log(moments.map((moment) => Number(isOpen(parseWindow(window), new Date(moment)))).join(""));`,
  });
  const { stdout } = await box.spawn(
    [Deno.execPath(), "run", "open.ts", window, ...moments],
    BERLIN,
  ).done;
  return stdout.trim();
}

scenario(
  "a window follows the local clock across midnight and both changes of the year",
  async (box) => {
    const saturday = ["03T20:59", "03T21:00", "04T04:59", "04T05:00", "04T22:00", "03T02:00"].map((
      time,
    ) => `2026-01-${time}Z`);
    assertEquals(await openAt(box, "Sat 22:00-06:00", saturday), "011000");
    const spring = ["00:59", "01:00", "01:59", "02:00"].map((time) => `2026-03-29T${time}Z`);
    assertEquals(await openAt(box, "Sun 02:30-04:00", spring), "0110");
    const autumn = ["24T23:59", "25T00:00", "25T01:30", "25T02:59", "25T03:00"].map((time) =>
      `2026-10-${time}Z`
    );
    assertEquals(await openAt(box, "Sun 02:00-04:00", autumn), "01110");
  },
);

scenario("systemd fires a weekly timer inside each window, with all its delays", {
  needs: ["systemd-analyze"],
}, async (box) => {
  for (const window of ["Sun 02:00-04:00", "Sat 23:50-00:10", "Sun 02:30-03:30"]) {
    const lines = timerSchedule(7 * 86_400, [parseWindow(window)]);
    const values = (key) =>
      lines.filter((line) => line.startsWith(key)).map((line) => line.split("=")[1]);
    const delay = 1000 * (Number(values("Randomized")) + Number(values("Accuracy")));
    const events = values("OnCalendar").slice(1).map((event) => `'${event}'`).join(" ");
    // The clocks go forward in this night.
    const said = await box.shell(
      `systemd-analyze calendar --base-time='2026-03-28 12:00' ${events}`,
      BERLIN,
    );
    const firings = [...said.matchAll(/\(in UTC\): \w+ (\S+) (\S+)/g)].map(([, day, time]) =>
      Date.parse(`${day}T${time}Z`)
    );
    const moments = firings.flatMap((time) => [time, time + delay]).map((time) =>
      new Date(time).toISOString()
    );
    assertEquals(await openAt(box, window, moments), "1111", window);
    assertEquals(Math.min(...firings) < Date.parse("2026-03-30"), true, window);
  }
});
