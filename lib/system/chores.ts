import { writeBatch, type WriteOrder } from "./bulk_writer.ts";

/** All that the helper thread does. */
export function perform(order: WriteOrder): void {
  writeBatch(order);
}
