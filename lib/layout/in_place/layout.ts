import type { DataSettings } from "../../data/data_set.ts";
import type { PlanContext } from "../../plan/context.ts";
import { nextState, type State } from "../../record/state.ts";
import type { Change } from "../../transaction/change.ts";
import { effectOf } from "../../transaction/phases/batch.ts";
import type { BaseOptions, Layout, LayoutMachine, Rollback, Update } from "../layout.ts";
import { planContext } from "../plan_context.ts";
import { changeInPlace } from "./change.ts";
import { reverseLastUpdate } from "./rollback.ts";

/** The application's files lie in its folder, and the last update's backups are the way back. */
export class InPlaceLayout implements Layout {
  readonly state: State;
  readonly isUnrecorded: boolean;
  readonly root: string;
  readonly data: DataSettings;

  constructor(private readonly machine: LayoutMachine, recorded: State) {
    this.state = { ...recorded, versions: undefined };
    this.isUnrecorded = recorded.versions !== undefined;
    this.root = machine.settings.home;
    this.data = machine.settings.data;
  }

  mismatch(): undefined {}

  installedContext(): PlanContext {
    return planContext(this.machine, "");
  }

  baseContext(name: string, { hypothetical }: BaseOptions): PlanContext {
    return planContext(this.machine, name, { hypothetical });
  }

  update(update: Update): Change {
    return changeInPlace(
      this.machine,
      update,
      (transaction, done) =>
        nextState(this.state, {
          kind: "updated",
          ...update.save(done),
          effect: effectOf(transaction),
        }),
    );
  }

  rollback(to: string | undefined): Rollback | undefined {
    return reverseLastUpdate(this.machine, this.state, to);
  }

  restoreRoot(): undefined {}
}
