import { UpstepError } from "../base/errors.ts";
import { asFolderUrl, fileNameOf } from "../base/urls.ts";
import { inManifest } from "../plan/problem.ts";
import { displayName, isLocal } from "../transfer/local.ts";
import { namesIndexDocument } from "./candidates.ts";
import { addressOf, type Connection } from "./connection.ts";
import {
  type Caching,
  type IndexDocument,
  NoIndexDocument,
  openIndexDocument,
  retryingUncached,
} from "./index_document.ts";
import type { Refetch, SourceKind } from "./kind.ts";
import { namesRelease } from "./releases/endings.ts";
import type { Repository } from "./releases/forge/repository.ts";
import type { Offer, Request, Source } from "./source.ts";

/** The flags that only some kinds of source can honour. */
const FLAGS = {
  "--accept": ({ selection }: Request) => selection.accept,
  "--min-age": ({ selection }: Request) => selection.minAgeMs,
  "--tag": ({ selection }: Request) => selection.tag,
  "--asset": ({ selection }: Request) => selection.asset,
  "--strip": ({ selection }: Request) => selection.strip,
  "--as": ({ selection }: Request) => selection.as,
  "--mirror": (_: Request, { settings }: Connection) => settings.mirrors[0],
};

interface KindRow<Input = IndexDocument> {
  /** For messages. */
  noun: string;
  honours: (keyof typeof FLAGS)[];
  kind(): Promise<{ kind: SourceKind<Input> }>;
}

const SITE: KindRow = {
  noun: "a published site",
  honours: ["--accept", "--min-age", "--mirror"],
  kind: () => import("./site/kind.ts"),
};
const MANIFEST: KindRow = {
  noun: "a manifest",
  honours: ["--mirror"],
  kind: () => import("./manifest/kind.ts"),
};
const FOLDER: KindRow = {
  noun: "a folder of releases",
  honours: ["--accept", "--min-age", "--tag", "--asset", "--strip", "--as", "--mirror"],
  kind: () => import("./releases/folder_kind.ts"),
};
const FORGE: KindRow<Repository> = {
  noun: "a repository",
  honours: ["--accept", "--min-age", "--tag", "--asset", "--strip", "--as"],
  kind: () => import("./releases/forge/kind.ts"),
};
const FILE: KindRow<string> = {
  noun: "a single file",
  honours: ["--min-age", "--strip", "--as", "--mirror"],
  kind: () => import("./releases/file_kind.ts"),
};

/** By a release's `format`. A run loads only what it needs. */
const KINDS = {
  native: SITE,
  jupidator: MANIFEST,
  updatescript: MANIFEST,
  zml: MANIFEST,
  checksums: FOLDER,
  forge: FORGE,
  file: FILE,
};

export async function refetchFor(format: string): Promise<Refetch> {
  if (Object.hasOwn(KINDS, format)) {
    return (await KINDS[format as keyof typeof KINDS].kind()).kind.refetch;
  }
  throw new UpstepError(
    "damaged-state",
    `This upstep knows no source of the kind ${format}. Use a newer one.`,
  );
}

/** The source at the configured address. Its kind follows from the address, or else the content. */
export function configuredSource(connection: Connection): Source {
  const ask = async <Input>(
    row: KindRow<Input>,
    input: Input,
    request: Request,
  ): Promise<Offer> => {
    requireHonoured(row, request, connection);
    return await (await row.kind()).kind.offer(connection, input, request, {});
  };
  return {
    async offer(request) {
      const [source, { repository }] = [addressOf(connection.settings), connection.settings];
      if (repository) return await ask(FORGE, repository, request);
      if (isFile(source, request)) return await ask(FILE, source, request);
      return await retryingUncached(
        connection.reporter,
        (caching) => offerFromIndex(connection, request, caching),
      )
        .catch((error: unknown) => {
          if (error instanceof NoIndexDocument) return ask(FILE, source, request);
          throw error;
        });
    },
  };
}

function isFile(source: string, { recorded }: Request): boolean {
  return recorded?.format === "file" && recorded.source === source ||
    namesRelease(fileNameOf(source)) && !namesIndexDocument(source);
}

async function offerFromIndex(
  connection: Connection,
  request: Request,
  caching: Caching,
): Promise<Offer> {
  const index = await indexDocument(connection, request, caching);
  const row = KINDS[index.format];
  requireHonoured(row, request, connection);
  const { kind } = await row.kind();
  return await inManifest(index.name, () => kind.offer(connection, index, request, caching));
}

/** A flag that restricts releases must not be ignored in silence. */
function requireHonoured<Input>(
  { noun, honours }: KindRow<Input>,
  request: Request,
  connection: Connection,
): void {
  for (const [flag, valueIn] of Object.entries(FLAGS)) {
    if (valueIn(request, connection) === undefined || honours.some((other) => other === flag)) {
      continue;
    }
    const cause = `${
      displayName(addressOf(connection.settings))
    } is ${noun}, and ${flag} does not apply to that`;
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
