import { fileDownload } from "../../site/layout.ts";
import type { SourceKind } from "../kind.ts";
import { openChannel } from "./channel.ts";
import { offerFromChannel } from "./offer.ts";

/** A site that `publish` made. */
export const kind: SourceKind = {
  async offer(connection, index, request) {
    const channel = openChannel(connection, index, request.recorded);
    const choice = await offerFromChannel(connection, channel, request);
    return { ...choice, name: index.name, listsWholeTrees: true, application: channel.application };
  },
  refetch: (file, { bases }) => ({ content: fileDownload(bases, file) }),
};
