import type { State } from "../../record/state.ts";
import type { Health } from "../../service/health.ts";
import type { Phase } from "../phase.ts";

/** What a recovery needs to finish a change that has been applied, and not yet confirmed. */
export interface Trial {
  /** The one that commits it. */
  state: State;
  health?: Health;
  /** `--on-failure hold`: it is committed even if it fails. */
  holds?: boolean;
}

export const TRIAL: Phase<Trial> = { name: "trial" };
