import type { QuickCheck } from "../kind.ts";
import { openChannel } from "./channel.ts";
import { isFromSite } from "./identity.ts";

/** The channel gives its newest release's sequence, so a machine that has it needs no index. */
export const quickCheck: QuickCheck = (connection, index, { recorded, isInstalled, selection }) => {
  if (!isInstalled || !isFromSite(recorded) || selection.to !== undefined) return undefined;
  const { application, track } = openChannel(connection, index, recorded);
  const { native } = recorded;
  if (native.application !== application || native.sequence !== track.newest) return undefined;
  return { name: index.name, listsWholeTrees: true, from: recorded, application };
};
