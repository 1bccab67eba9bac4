import { fileDownload } from "../../site/layout.ts";
import type { Connection } from "../connection.ts";
import type { FrontPage } from "../front_page.ts";
import type { SourceKind } from "../kind.ts";
import type { Offer, Request } from "../source.ts";
import { openChannel } from "./channel.ts";
import { lastFromSite } from "./identity.ts";
import { offerFromChannel } from "./offer.ts";

async function offer(connection: Connection, page: FrontPage, request: Request): Promise<Offer> {
  const { recorded, isInstalled, wishes } = request;
  const last = lastFromSite(recorded);
  const isOnTop = last !== undefined && last === recorded;
  const channel = openChannel(connection, page, isOnTop ? last.native.application : undefined);
  const { application, track } = channel;
  const hasNewest = isOnTop && isInstalled && last.native.application === application &&
    last.native.sequence >= track.newest;
  const choice = hasNewest && wishes.to === undefined
    ? { from: recorded }
    : await offerFromChannel(connection, channel, request);
  return { ...choice, name: page.name, listsWholeTrees: true, application };
}

/** A site that `publish` made. */
export const kind: SourceKind = {
  offer,
  refetch: (file, { bases }) => ({ content: fileDownload(bases, file) }),
};
