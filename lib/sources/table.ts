import { UpstepError } from "../base/errors.ts";
import { asFolderUrl, fileNameOf } from "../base/urls.ts";
import { inManifest } from "../plan/problem.ts";
import { displayName, isLocal } from "../transfer/local.ts";
import { namesIndexDocument } from "./candidates.ts";
import { addressOf, type Connection, type SourceSettings } from "./connection.ts";
import {
  type Caching,
  type IndexDocument,
  NoIndexDocument,
  openIndexDocument,
  retryingUncached,
} from "./index_document.ts";
import type { Flag, Refetch, SourceKind } from "./kind.ts";
import { MANIFEST } from "./manifest/kind.ts";
import { namesRelease } from "./releases/endings.ts";
import { FILE } from "./releases/file_kind.ts";
import { FOLDER } from "./releases/folder_kind.ts";
import { FORGE } from "./releases/forge/kind.ts";
import { SITE } from "./site/kind.ts";
import type { Offer, Request, Source } from "./source.ts";

/** By a release's `format`. */
const KINDS = {
  native: SITE,
  jupidator: MANIFEST,
  updatescript: MANIFEST,
  zml: MANIFEST,
  checksums: FOLDER,
  forge: FORGE,
  file: FILE,
};

export function refetchFor(format: string): Refetch {
  if (Object.hasOwn(KINDS, format)) return KINDS[format as keyof typeof KINDS].refetch;
  throw new UpstepError(
    "damaged-state",
    `This upstep knows no source of the kind ${format}. Use a newer one.`,
  );
}

/** The source at the configured address. Its kind follows from the address, or else the content. */
export function configuredSource(connection: Connection): Source {
  return { offer: (request) => offerFromAddress(connection, request) };
}

async function offerFromAddress(connection: Connection, request: Request): Promise<Offer> {
  const { settings, reporter } = connection;
  const source = addressOf(settings);
  const ask = <Input>(
    kind: SourceKind<Input>,
    input: Input,
    caching: Caching = {},
  ): Promise<Offer> => {
    requireHonoured(kind, request, settings);
    return kind.offer(connection, input, request, caching);
  };
  if (settings.repository) return await ask(FORGE, settings.repository);
  if (isFile(source, request)) return await ask(FILE, source);
  try {
    return await retryingUncached(reporter, async (caching) => {
      const index = await indexDocument(connection, request, caching);
      return await inManifest(index.name, () => ask(KINDS[index.format], index, caching));
    });
  } catch (error) {
    if (error instanceof NoIndexDocument) return await ask(FILE, source);
    throw error;
  }
}

function isFile(source: string, { recorded }: Request): boolean {
  return recorded?.format === "file" && recorded.source === source ||
    namesRelease(fileNameOf(source)) && !namesIndexDocument(source);
}

/** A flag that restricts releases must not be ignored in silence. */
function requireHonoured<Input>(
  { noun, honours }: SourceKind<Input>,
  { selection }: Request,
  settings: SourceSettings,
): void {
  const values: Record<Flag, unknown> = {
    "--accept": selection.accept,
    "--min-age": selection.minAgeMs,
    "--tag": selection.tag,
    "--asset": selection.asset,
    "--strip": selection.strip,
    "--as": selection.as,
    "--mirror": settings.mirrors[0],
  };
  for (const [flag, value] of Object.entries(values)) {
    if (value === undefined || honours.some((other) => other === flag)) continue;
    const name = displayName(addressOf(settings));
    const cause = `${name} is ${noun}, and ${flag} does not apply to that`;
    throw new UpstepError("usage", `${cause}. Leave it out, also of upstep.json.`);
  }
}

/** The copy from the last run makes the request a conditional one. */
async function indexDocument(
  connection: Connection,
  { recorded }: Request,
  { uncached }: Caching,
): Promise<IndexDocument> {
  const { source, channel, queryDigest } = connection.settings;
  const cache = connection.caches.named<Pick<IndexDocument, "url" | "document">>(
    "source",
    JSON.stringify([source, channel, queryDigest]),
  );
  const known = uncached ? undefined : cache.read();
  // A manifest that has been followed here may be missing for a moment, and its payloads are no releases.
  const hadManifest = recorded?.format !== "checksums" && recorded?.format !== "file" &&
    recorded?.source.startsWith(asFolderUrl(addressOf(connection.settings)));
  const index = await openIndexDocument(connection, {
    known,
    uncached,
    takesReleases: !hadManifest,
  });
  const { url, document } = index;
  if (document !== known?.document && !isLocal(url)) cache.write({ url, document });
  return index;
}
