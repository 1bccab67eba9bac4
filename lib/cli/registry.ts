import { UpstepError } from "../base/errors.ts";
import { didYouMean, quoted } from "../base/wording.ts";
import type { Commands, Subcommand } from "./command.ts";
import type { CommandName } from "./options/declaration.ts";

/** In the help's order. A run loads only its own command. */
const LOADERS: Record<CommandName, () => Promise<{ command: Subcommand }>> = {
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

const NAMES = Object.keys(LOADERS) as CommandName[];

export const commands: Commands = {
  nameOf(word) {
    const name = NAMES.find((name) => name === word);
    if (name) return name;
    const advice = didYouMean(word, NAMES) || ' "upstep help" lists them.';
    throw new UpstepError("usage", `Unknown command ${quoted(word)}.${advice}`);
  },
  load: async (name) => (await LOADERS[name]()).command,
  all: async () =>
    new Map(
      await Promise.all(NAMES.map(async (name) => [name, await commands.load(name)] as const)),
    ),
};
