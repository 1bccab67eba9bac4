/** A weekly span of the local clock. It belongs to the day on which it starts. */
export interface MaintenanceWindow {
  /** Sunday is 0. */
  days: number[];
  /** Minutes after that day's midnight. `end` is later than `start`, and may be on the next day. */
  start: number;
  end: number;
}

export const DAY_NAMES = [
  "Sunday",
  "Monday",
  "Tuesday",
  "Wednesday",
  "Thursday",
  "Friday",
  "Saturday",
];
export const DAY_MINUTES = 24 * 60;

const SPAN = /(?:^|\s)(\d\d?):([0-5]\d)\s*(?:-|–|\.\.)\s*(\d\d?):([0-5]\d)$/;

/** Reads `22:00-06:00`, `Sat,Sun 02:00-04:00` or `Mon-Fri`. Undefined if it is none of these. */
export function parseWindow(text: string): MaintenanceWindow | undefined {
  const span = SPAN.exec(text.trim());
  const list = text.trim().slice(0, span?.index).trim();
  const days = list === "" && span ? [0, 1, 2, 3, 4, 5, 6] : parseDays(list);
  const [start, end] = span
    ? [1, 3].map((at) => Number(span[at]) * 60 + Number(span[at + 1]))
    : [0, DAY_MINUTES];
  if (!days || start >= DAY_MINUTES || end > DAY_MINUTES || start === end) return undefined;
  return { days, start, end: end > start ? end : end + DAY_MINUTES };
}

function parseDays(list: string): number[] | undefined {
  const dayOf = (word: string): number =>
    DAY_NAMES.findIndex((name) => word.length >= 3 && name.toLowerCase().startsWith(word));
  const ranges = list.toLowerCase().split(/\s*,\s*/).map((range) =>
    range.split(/\s*(?:-|\.\.)\s*/).map(dayOf)
  );
  if (ranges.some((range) => range.length > 2 || range.includes(-1))) return undefined;
  const days = ranges.flatMap(([first, last = first]) =>
    Array.from({ length: (last - first + 7) % 7 + 1 }, (_, index) => (first + index) % 7)
  );
  return [...new Set(days)].sort();
}

/** By what the local clock shows, so an hour that is skipped is never open, and one that repeats is twice. */
export function isOpen({ days, start, end }: MaintenanceWindow, now: Date): boolean {
  const minute = now.getHours() * 60 + now.getMinutes();
  const holds = (day: number, minute: number): boolean =>
    days.includes(day) && start <= minute && minute < end;
  return holds(now.getDay(), minute) || holds((now.getDay() + 6) % 7, minute + DAY_MINUTES);
}
