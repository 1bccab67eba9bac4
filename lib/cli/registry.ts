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
  init: () => import("./commands/init/init.ts"),
  timer: () => import("./commands/timer/timer.ts"),
  keygen: () => import("./commands/keygen.ts"),
  publish: () => import("./commands/publish.ts"),
  site: () => import("./commands/site/site.ts"),
  sign: () => import("./commands/sign.ts"),
  lint: () => import("./commands/lint.ts"),
  build: () => import("./commands/zml/build.ts"),
  hash: () => import("./commands/zml/hash.ts"),
  pull: () => import("./commands/zml/pull.ts"),
  push: () => import("./commands/zml/push.ts"),
  trypush: () => import("./commands/zml/trypush.ts"),
  restart: () => import("./commands/zml/restart.ts"),
  shutdown: () => import("./commands/zml/shutdown.ts"),
  serve: () => import("./commands/zml/serve.ts"),
  completions: () => import("./commands/completions/completions.ts"),
  help: () => import("./commands/help/help.ts"),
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
