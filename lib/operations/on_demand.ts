// Most runs have nothing to do. These stages are half of an update's code, and parsing them
// would add a fifteenth to such a run, so they are loaded when they are first called.
import type { Prefetch } from "../stage/prefetch.ts";
import type * as Installing from "./install.ts";
import type * as Succeeding from "./succession.ts";
import type * as Planning from "./plan_update.ts";

export const planUpdate: typeof Planning.planUpdate = async (...args) =>
  (await import("./plan_update.ts")).planUpdate(...args);

export const install: typeof Installing.install = async (...args) =>
  (await import("./install.ts")).install(...args);

export const beginHeadStart = async (
  ...args: Parameters<typeof Succeeding.beginHeadStart>
): Promise<ReturnType<typeof Succeeding.beginHeadStart>> =>
  (await import("./succession.ts")).beginHeadStart(...args);

export const openPrefetch = async (
  ...args: ConstructorParameters<typeof Prefetch>
): Promise<Prefetch> => new (await import("../stage/prefetch.ts")).Prefetch(...args);
