import { fileDownload } from "../../site/layout.ts";
import type { SourceKind } from "../kind.ts";
import type { Request } from "../source.ts";
import { type OpenChannel, openChannel } from "./channel.ts";
import { isFromSite } from "./identity.ts";
import { offerFromChannel } from "./offer.ts";

/** A site that `publish` made. */
export const SITE: SourceKind = {
  noun: "a published site",
  honours: ["--accept", "--min-age", "--mirror"],
  async offer(connection, index, request, { uncached }) {
    const channel = openChannel(connection, index, request.recorded);
    const choice = !uncached && hasNewest(request, channel)
      ? { from: request.recorded }
      : await offerFromChannel(connection, channel, request);
    return { ...choice, name: index.name, listsWholeTrees: true, application: channel.application };
  },
  refetch: (file, { bases }) => ({ content: fileDownload(bases, file) }),
};

/** The channel gives its newest release's sequence, so a machine that has it needs no index. */
function hasNewest(
  { recorded, isInstalled, selection }: Request,
  { application, track }: OpenChannel,
): boolean {
  if (!isInstalled || !isFromSite(recorded) || selection.to !== undefined) return false;
  return recorded.native.application === application && recorded.native.sequence === track.newest;
}
