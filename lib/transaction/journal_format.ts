import type { KeptVersion } from "../record/versions.ts";
import type { Service } from "../service/service.ts";
import { dataOf, type PhaseRecord } from "./phase.ts";
import { BATCH } from "./phases/batch.ts";
import { STOP } from "./phases/stop.ts";
import { SWAP_FOLDER } from "./swap/swap_folders.ts";

/**
 * An older upstep wrote no `phases`, and goes by the other fields. They are still written, since
 * the transaction may be one that brings such an upstep back.
 */
export interface StoredJournal {
  transaction: string;
  phases?: readonly PhaseRecord[];
  batches: number;
  /** Swap folders on other mounts. */
  areas: string[];
  service: Service;
  wasAbsent?: boolean;
  setsAside?: boolean;
  /** The application has not been stopped. */
  isAside?: boolean;
  drops?: KeptVersion[];
}

/** The phase itself is the versioned layout's. */
export const DROP_VERSIONS_NAME = "drop versions";

export function storedJournal(transaction: string, phases: readonly PhaseRecord[]): StoredJournal {
  const [batches, [stop]] = [dataOf(BATCH, phases), dataOf(STOP, phases)];
  return {
    transaction,
    phases,
    batches: batches.length,
    areas: dataOf(SWAP_FOLDER, phases),
    service: stop?.service ?? { timeoutMs: 0 },
    wasAbsent: stop?.wasAbsent,
    setsAside: batches.some(({ setsAside }) => setsAside),
    isAside: !stop,
    drops: dataOf<KeptVersion[]>({ name: DROP_VERSIONS_NAME }, phases)[0],
  };
}

export function phasesIn(stored: StoredJournal): readonly PhaseRecord[] {
  const { phases, batches, areas, service, wasAbsent, setsAside, isAside, drops } = stored;
  // An older upstep that has begun to undo it has changed only the count.
  if (phases && dataOf(BATCH, phases).length === batches) return phases;
  return [
    ...areas.map((data) => ({ name: SWAP_FOLDER.name, data })),
    ...isAside ? [] : [{ name: STOP.name, data: { service, wasAbsent } }],
    ...Array.from({ length: batches }, (_, index) => ({
      name: BATCH.name,
      data: { number: index + 1, setsAside },
    })),
    ...drops ? [{ name: DROP_VERSIONS_NAME, data: drops }] : [],
  ];
}
