import type { InstallStep } from "../plan/step.ts";
import type { FileEntry } from "../plan/tree.ts";
import type { Inventory, InventoryEntry } from "../record/inventory.ts";
import type { Connection } from "./connection.ts";
import type { Caching, IndexDocument } from "./index_document.ts";
import type { Offer, Request } from "./source.ts";

/**
 * Each kind's short cut: the offer, if the front page alone shows that nothing is to do. It is
 * loaded apart from the rest, since most runs need no more.
 */
export type QuickCheck = (
  connection: Connection,
  index: IndexDocument,
  request: Request,
) => Offer | undefined;

/** What each folder beside this file provides. `Input` is what showed the source to be of its kind. */
export interface SourceKind<Input = IndexDocument> {
  offer(connection: Connection, input: Input, request: Request, caching: Caching): Promise<Offer>;
  refetch: Refetch;
}

/** How a repair fetches one file again. `bases` are the addresses that the source may have now. */
export type Refetch = (
  file: FileEntry & InventoryEntry,
  from: { bases: string[]; inventory: Inventory; home: string },
) => Pick<InstallStep, "content" | "within">;
