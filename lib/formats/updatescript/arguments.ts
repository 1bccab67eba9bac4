/** Splits a command line as a Windows program does. */
export function splitArguments(commandLine: string): string[] {
  const args: string[] = [];
  let current: string | undefined;
  let inQuotes = false;
  let justClosed = false;
  for (const [token, slashes, quote] of commandLine.matchAll(/(\\+)(")?|"|[ \t]+|[^\\" \t]+/g)) {
    const wasJustClosed: boolean = justClosed;
    justClosed = false;
    if (/^[ \t]/.test(token) && !inQuotes) {
      if (current !== undefined) args.push(current);
      current = undefined;
      continue;
    }
    current ??= "";
    if (token !== '"' && !quote) current += token;
    else {
      const count = slashes?.length ?? 0;
      current += "\\".repeat(count >> 1);
      // An odd backslash escapes the quote, and so does doubling it inside quotes.
      if (count % 2 === 1 || wasJustClosed && count === 0) current += '"';
      if (count % 2 === 0) [justClosed, inQuotes] = [inQuotes, !inQuotes];
    }
  }
  return current === undefined ? args : [...args, current];
}
