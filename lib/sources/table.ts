import { UpstepError } from "../base/errors.ts";
import { inManifest } from "../plan/problem.ts";
import { isLocal } from "../transfer/local.ts";
import type { Connection } from "./connection.ts";
import { askingTwice, type FrontPage, openFrontPage } from "./front_page.ts";
import type { SourceKind } from "./kind.ts";
import type { Source } from "./source.ts";

const manifest = (): Promise<{ kind: SourceKind }> => import("./manifest/kind.ts");

/** By a release's `format`. A run loads only the kind that it needs. */
const KINDS: Record<string, (() => Promise<{ kind: SourceKind }>) | undefined> = {
  native: () => import("./site/kind.ts"),
  jupidator: manifest,
  updatescript: manifest,
  zml: manifest,
};

export async function kindOf(format: string): Promise<SourceKind> {
  const load = KINDS[format];
  if (load) return (await load()).kind;
  throw new UpstepError(
    "damaged-state",
    `This upstep knows no source of the kind ${format}. Use a newer one.`,
  );
}

/** The source at the configured address. What is there tells its kind. */
export function configuredSource(connection: Connection): Source {
  return {
    offer: (request) =>
      askingTwice(connection.reporter, async (uncached) => {
        const page = await frontPage(connection, uncached);
        const kind = await kindOf(page.format);
        return await inManifest(page.name, () => kind.offer(connection, page, request, uncached));
      }),
  };
}

/** The copy from the last run makes the request a conditional one. */
async function frontPage(connection: Connection, uncached: boolean): Promise<FrontPage> {
  const { source, channel } = connection.settings;
  const cache = connection.caches.named<Pick<FrontPage, "url" | "document">>(
    "source",
    JSON.stringify([source, channel]),
  );
  const known = uncached ? undefined : cache.read();
  const page = await openFrontPage(connection, known, uncached);
  const { url, document } = page;
  if (document !== known?.document && !isLocal(url)) cache.write({ url, document });
  return page;
}
