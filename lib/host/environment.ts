/** For the runtime, which takes some settings only from variables that no child should inherit. */
export function withEnvironment<T>(changes: Record<string, string | undefined>, use: () => T): T {
  const before = Object.keys(changes).map((name) => [name, Deno.env.get(name)] as const);
  for (const [name, value] of Object.entries(changes)) setVariable(name, value);
  try {
    return use();
  } finally {
    for (const [name, value] of before) setVariable(name, value);
  }
}

export function setVariable(name: string, value: string | undefined): void {
  if (value === undefined) Deno.env.delete(name);
  else Deno.env.set(name, value);
}
