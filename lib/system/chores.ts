import { type LinkOrder, takeLinks } from "./bulk_linker.ts";
import { writeBatch, type WriteOrder } from "./bulk_writer.ts";
import { realDisk } from "./disk.ts";

/** All that the helper thread does. */
export function perform(order: WriteOrder | LinkOrder): void {
  if (order.chore === "write") writeBatch(order);
  else takeLinks(realDisk, order);
}
