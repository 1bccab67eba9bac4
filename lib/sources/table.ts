import { UpstepError } from "../base/errors.ts";
import { inManifest } from "../plan/problem.ts";
import { isLocal } from "../transfer/local.ts";
import type { Connection } from "./connection.ts";
import { askingTwice, type FrontPage, openFrontPage } from "./front_page.ts";
import type { Glance, SourceKind } from "./kind.ts";
import type { Source } from "./source.ts";

interface Loaders {
  glance(): Promise<{ glance: Glance }>;
  kind(): Promise<{ kind: SourceKind }>;
}

const SITE: Loaders = {
  glance: () => import("./site/glance.ts"),
  kind: () => import("./site/kind.ts"),
};
const MANIFEST: Loaders = {
  glance: () => import("./manifest/glance.ts"),
  kind: () => import("./manifest/kind.ts"),
};

/** By a release's `format`. A run loads only what it needs. */
const KINDS: Record<string, Loaders | undefined> = {
  native: SITE,
  jupidator: MANIFEST,
  updatescript: MANIFEST,
  zml: MANIFEST,
};

export async function kindOf(format: string): Promise<SourceKind> {
  return (await loadersOf(format).kind()).kind;
}

/** The source at the configured address. What is there tells its kind. */
export function configuredSource(connection: Connection): Source {
  return {
    offer: (request) =>
      askingTwice(connection.reporter, async (uncached) => {
        const page = await frontPage(connection, uncached);
        const { glance } = await loadersOf(page.format).glance();
        const nothingToDo = uncached ? undefined : glance(connection, page, request);
        if (nothingToDo) return nothingToDo;
        const kind = await kindOf(page.format);
        return await inManifest(page.name, () => kind.offer(connection, page, request, uncached));
      }),
  };
}

function loadersOf(format: string): Loaders {
  const loaders = KINDS[format];
  if (loaders) return loaders;
  throw new UpstepError(
    "damaged-state",
    `This upstep knows no source of the kind ${format}. Use a newer one.`,
  );
}

/** The copy from the last run makes the request a conditional one. */
async function frontPage(connection: Connection, uncached: boolean): Promise<FrontPage> {
  const { source, channel, queryDigest } = connection.settings;
  const cache = connection.caches.named<Pick<FrontPage, "url" | "document">>(
    "source",
    JSON.stringify([source, channel, queryDigest]),
  );
  const known = uncached ? undefined : cache.read();
  const page = await openFrontPage(connection, known, uncached);
  const { url, document } = page;
  if (document !== known?.document && !isLocal(url)) cache.write({ url, document });
  return page;
}
