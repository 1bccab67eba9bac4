const OCTAL = /^0?[0-7]{1,4}$/;
const CLAUSE = /^([ugoa]*)((?:[-+=](?:[ugo]|[rwxXst]*))+)$/;

const CLASSES: Record<string, number> = { u: 0o4700, g: 0o2070, o: 0o1007, a: 0o7777 };
const PERMISSIONS: Record<string, number> = { r: 0o444, w: 0o222, x: 0o111, s: 0o6000, t: 0o1000 };
const SHIFTS: Record<string, number> = { u: 6, g: 3, o: 0 };

/** A clause that names no class acts under the usual umask, whatever this process inherited. */
const UMASK = 0o022;

export const EXECUTE_BITS = 0o111;
export const DEFAULT_FILE_MODE = 0o644;
export const DEFAULT_FOLDER_MODE = 0o755;

export function isModeSpec(spec: string): boolean {
  return OCTAL.test(spec) || spec.split(",").every((clause) => CLAUSE.test(clause));
}

/** What `chmod SPEC` makes of `mode`. */
export function applyModeSpec(spec: string, mode: number, isFolder: boolean): number {
  if (OCTAL.test(spec)) return parseInt(spec, 8);
  for (const clause of spec.split(",")) {
    const [, classes, operations] = CLAUSE.exec(clause) ?? ["", "", ""];
    const named = [...classes].reduce((mask, letter) => mask | CLASSES[letter], 0);
    for (const [, operator, letters] of operations.matchAll(/([-+=])([^-+=]*)/g)) {
      const bits = bitsOf(letters, mode, isFolder) & (named || 0o7777 & ~UMASK);
      if (operator === "=") mode &= ~(named || 0o7777);
      mode = operator === "-" ? mode & ~bits : mode | bits;
    }
  }
  return mode;
}

/** What a chmod step makes of `mode`. */
export function modeAfter(
  { value, executeOnly }: { value: string; executeOnly?: boolean },
  mode: number,
  isFolder: boolean,
): number {
  const changed = applyModeSpec(value, mode, isFolder);
  return executeOnly ? mode & ~EXECUTE_BITS | changed & EXECUTE_BITS : changed;
}

function bitsOf(letters: string, mode: number, isFolder: boolean): number {
  if (letters in SHIFTS) return (mode >> SHIFTS[letters] & 7) * 0o111;
  const searchable = isFolder || (mode & 0o111) !== 0 ? 0o111 : 0;
  return [...letters].reduce((bits, letter) => bits | (PERMISSIONS[letter] ?? searchable), 0);
}

export function isOwnerSpec(spec: string): boolean {
  return /^(\w[\w.@$-]*(:(\w[\w.@$-]*)?)?|:\w[\w.@$-]*)$/.test(spec);
}
