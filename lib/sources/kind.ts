import type { InstallStep } from "../plan/step.ts";
import type { FileEntry } from "../plan/tree.ts";
import type { Inventory, InventoryEntry } from "../record/inventory.ts";
import type { Connection } from "./connection.ts";
import type { Caching, IndexDocument } from "./index_document.ts";
import type { Offer, Request } from "./source.ts";

/** The flags that only some kinds of source can honour. */
export type Flag = "--accept" | "--min-age" | "--tag" | "--asset" | "--strip" | "--as" | "--mirror";

/** A kind of source. `Input` is what identified it: a document, a repository or a URL. */
export interface SourceKind<Input = IndexDocument> {
  /** For messages. */
  noun: string;
  honours: Flag[];
  offer(connection: Connection, input: Input, request: Request, caching: Caching): Promise<Offer>;
  refetch: Refetch;
}

/** How a repair fetches one file again. `bases` are the addresses that the source may have now. */
export type Refetch = (
  file: FileEntry & InventoryEntry,
  from: { bases: string[]; inventory: Inventory; home: string },
) => Pick<InstallStep, "content" | "within">;
