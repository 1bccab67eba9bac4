import { cString, lazyLibrary, LIBC } from "../base/libc.ts";
import type { Attributes, Owner } from "../plan/disk_view.ts";

const libc = lazyLibrary(LIBC, {
  getpwnam: { parameters: ["buffer"], result: "pointer" },
  getgrnam: { parameters: ["buffer"], result: "pointer" },
  access: { parameters: ["buffer", "i32"], result: "i32" },
});

/** In `struct passwd` and `struct group`, the ids follow two pointers. */
const FIRST_ID = 16, SECOND_ID = 20;
const WRITE = 2, WRITE_AND_SEARCH = 3;

/** Resolves `user`, `user:group`, `user:` or `:group`, by name or number, as chown does. */
export function lookUpOwner(spec: string): Owner | undefined {
  const [user, group] = spec.split(":");
  const owner: Owner = {};
  if (user) owner.uid = idOf(user, "getpwnam", FIRST_ID);
  if (group) owner.gid = idOf(group, "getgrnam", FIRST_ID);
  else if (group === "") owner.gid = idOf(user, "getpwnam", SECOND_ID);
  return Object.values(owner).includes(undefined) ? undefined : owner;
}

function idOf(name: string, database: "getpwnam" | "getgrnam", offset: number): number | undefined {
  const record = libc()?.[database](cString(name));
  if (record) return new Deno.UnsafePointerView(record).getUint32(offset);
  return /^\d{1,9}$/.test(name) ? Number(name) : undefined;
}

/** False also on a read-only mount, where even root cannot write. True where there is no telling. */
export function mayWriteIn(folder: string): boolean {
  return (libc()?.access(cString(folder), WRITE_AND_SEARCH) ?? 0) === 0;
}

/** The same for a file. */
export function mayWrite(file: string): boolean {
  return (libc()?.access(cString(file), WRITE) ?? 0) === 0;
}

/** No mode keeps root out, so there it must be the mount. */
export function mayOpen({ uid, mode }: Attributes): boolean {
  return uid !== 0 && uid === Deno.uid() && (mode >> 6 & WRITE_AND_SEARCH) !== WRITE_AND_SEARCH;
}

export function mayGiveTo({ uid, gid }: Owner): boolean {
  if (Deno.uid() === 0) return true;
  const groups = [Deno.gid(), ...process.getgroups?.() ?? []];
  return (uid === undefined || uid === Deno.uid()) && (gid === undefined || groups.includes(gid));
}
