import { UpstepError } from "../base/errors.ts";
import { didYouMean, quoted } from "../base/wording.ts";
import type { Command, Commands } from "./command.ts";

/** In the help's order. A run loads only its own command. */
const LOADERS: Record<string, () => Promise<{ command: Command }>> = {
  update: () => import("./commands/update.ts"),
  check: () => import("./commands/check.ts"),
  status: () => import("./commands/status.ts"),
  verify: () => import("./commands/verify.ts"),
  rollback: () => import("./commands/rollback.ts"),
  recover: () => import("./commands/recover.ts"),
  init: () => import("./commands/init.ts"),
  timer: () => import("./commands/timer.ts"),
  keygen: () => import("./commands/keygen.ts"),
  publish: () => import("./commands/publish.ts"),
  site: () => import("./commands/site.ts"),
  sign: () => import("./commands/sign.ts"),
  lint: () => import("./commands/lint.ts"),
  build: () => import("./commands/build.ts"),
  hash: () => import("./commands/hash.ts"),
  pull: () => import("./commands/pull.ts"),
  push: () => import("./commands/push.ts"),
  trypush: () => import("./commands/trypush.ts"),
  restart: () => import("./commands/restart.ts"),
  shutdown: () => import("./commands/shutdown.ts"),
  serve: () => import("./commands/serve.ts"),
  completions: () => import("./commands/completions.ts"),
  help: () => import("./commands/help.ts"),
};

export const commands: Commands = {
  async named(name) {
    if (Object.hasOwn(LOADERS, name)) return (await LOADERS[name]()).command;
    const advice = didYouMean(name, Object.keys(LOADERS)) || ' "upstep help" lists them.';
    throw new UpstepError("usage", `Unknown command ${quoted(name)}.${advice}`);
  },
  async all() {
    return new Map(
      await Promise.all(
        Object.keys(LOADERS).map(async (name) => [name, await this.named(name)] as const),
      ),
    );
  },
};
