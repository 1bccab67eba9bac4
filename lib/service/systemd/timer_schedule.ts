import { DAY_MINUTES, DAY_NAMES, type MaintenanceWindow } from "../../base/maintenance_windows.ts";

/** A moment of the week at which a window is open, and for how many more minutes. */
interface Opening {
  days: number[];
  minute: number;
  minutesLeft: number;
}

/** The lines of a `[Timer]` that fires at this interval, and also inside each window. */
export function timerSchedule(
  everySeconds: number,
  windows: readonly MaintenanceWindow[],
): string[] {
  const openings = windows.flatMap(openingsOf);
  // Both delays apply to every trigger, and must not carry one out of its window.
  const shortest = Math.min(everySeconds, ...openings.map(({ minutesLeft }) => minutesLeft * 60));
  return [
    ...triggers(everySeconds),
    ...new Set(openings.map(calendarEvent)),
    `RandomizedDelaySec=${Math.ceil(Math.min(shortest / 4, 3600))}`,
    `AccuracySec=${Math.ceil(Math.min(shortest / 20, 60))}`,
    "Persistent=true",
  ];
}

/** Its start, and the next full hour, for the night on which the clock skips the start. */
function openingsOf({ days, start, end }: MaintenanceWindow): Opening[] {
  return [start, start - start % 60 + 60].filter((minute) => minute < end).map((minute) => ({
    days: days.map((day) => (day + Math.floor(minute / DAY_MINUTES)) % 7),
    minute: minute % DAY_MINUTES,
    minutesLeft: end - minute,
  }));
}

function calendarEvent({ days, minute }: Opening): string {
  const names = days.length === 7
    ? ""
    : `${days.map((day) => DAY_NAMES[day].slice(0, 3)).join(",")} `;
  const time = [Math.floor(minute / 60), minute % 60, 0].map((part) =>
    String(part).padStart(2, "0")
  );
  return `OnCalendar=${names}*-*-* ${time.join(":")}`;
}

/** `Persistent=` acts only on a calendar, so one is used wherever the interval fits it. */
function triggers(seconds: number): string[] {
  const [minutes, hours] = [seconds / 60, seconds / 3600];
  if (hours === 24 * 7) return ["OnCalendar=weekly"];
  if (hours === 24) return ["OnCalendar=daily"];
  if (Number.isInteger(hours) && 24 % hours === 0) return [`OnCalendar=*-*-* 0/${hours}:00:00`];
  if (Number.isInteger(minutes) && 60 % minutes === 0) {
    return [`OnCalendar=*-*-* *:0/${minutes}:00`];
  }
  const every = Math.ceil(seconds);
  return [`OnActiveSec=${Math.min(every, 60)}s`, `OnUnitActiveSec=${every}s`];
}
