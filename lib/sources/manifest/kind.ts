import { encodePath } from "../../base/urls.ts";
import { readCatalog } from "../../formats/read.ts";
import { expecting } from "../../plan/payload.ts";
import type { Step } from "../../plan/step.ts";
import type { Connection } from "../connection.ts";
import { askingTwice, type IndexDocument } from "../index_document.ts";
import type { Refetch, SourceKind } from "../kind.ts";
import type { Offer, Request } from "../source.ts";
import { copyOn, fetchChecksumFiles, verifyManifest, withChecksums } from "./checksums.ts";
import { offerFromCatalog } from "./offer.ts";
import { memoryOf, newestOf } from "./quick_check.ts";

async function offer(
  connection: Connection,
  page: IndexDocument,
  request: Request,
  uncached: boolean,
): Promise<Offer> {
  const { settings, reporter } = connection;
  const { url, name } = page;
  const copy = copyOn(page);
  const memory = memoryOf(connection, copy);
  const remembered = uncached ? undefined : memory?.read();
  const files = remembered ?? await fetchChecksumFiles(connection, copy, uncached);
  const sums = verifyManifest(connection, copy, files);
  const catalog = await readCatalog(page.text, settings.platform);
  if (!remembered) memory?.write({ ...files, newest: newestOf(catalog) });

  // Payloads can be signed anew under an unchanged manifest.
  const vouchFor = (steps: Step[]): Promise<Step[]> =>
    askingTwice(reporter, async (uncached) => {
      const asksAgain = uncached || remembered && steps.some(({ action }) => action === "install");
      const latest = asksAgain
        ? verifyManifest(connection, copy, await fetchChecksumFiles(connection, copy, uncached))
        : sums;
      return withChecksums(steps, latest, settings.keys.length > 0);
    });
  return offerFromCatalog({ catalog, url, name, mirrors: settings.mirrors }, request, vouchFor);
}

const refetch: Refetch = (file, { bases, inventory, home }) => {
  const origin = inventory.origins[file.origin ?? -1];
  if (origin) return { content: { payload: origin, installed: expecting(file) } };
  // ZML's files lie on the server under their own names, and never leave the folder.
  const urls = bases.map((base) => base + encodePath(file.name));
  return {
    content: { payload: { urls, expected: expecting(file), packaging: { kind: "plain" } } },
    within: home,
  };
};

/** Jupidator XML, update scripts and ZML. */
export const kind: SourceKind = { offer, refetch };
