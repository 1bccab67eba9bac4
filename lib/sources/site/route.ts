import { fromStoredName } from "../../base/paths.ts";
import type { StagedPlan } from "../../stage/stage.ts";
import type { State } from "../../record/state.ts";
import { settle } from "../../plan/gate/gate.ts";
import type { Step } from "../../plan/step.ts";
import type { TreeEntry } from "../../plan/tree.ts";
import { UNKNOWN_HASH } from "../../site/changes.ts";
import { Changes, type SiteRelease, Tree } from "../../site/format.ts";
import { deltaKey } from "../../site/layout.ts";
import { loadObject, type ObjectSource } from "../../site/objects.ts";
import { treeSteps } from "../../plan/tree_steps.ts";
import { displayName } from "../../transfer/local.ts";
import type { OpenChannel } from "./channel.ts";
import { supplyByDelta, supplyByTree } from "./supply.ts";
import { planContext } from "../../operations/plan_context.ts";
import { type Change } from "../source.ts";
import type { Session } from "../../operations/session.ts";

interface Journey {
  channel: OpenChannel;
  objects: ObjectSource;
  desired: SiteRelease;
  pending: SiteRelease[];
  /** The installed release's entries, and its tree's hash. */
  owned: TreeEntry[];
  tree?: string;
}

export async function planTree(
  session: Session,
  state: State,
  journey: Journey,
): Promise<Pick<Change, "steps" | "context" | "inventory">> {
  const { channel, objects, desired, pending, owned, tree } = journey;
  const context = planContext(session, state.installed, displayName(channel.url));
  const from = { bases: channel.bases, installed: owned, context };
  const delta = tree === undefined ? undefined : desired.deltas[deltaKey(tree)];
  const supply = (delta && supplyByDelta(await loadObject(objects, delta, Changes), from)) ??
    supplyByTree(await loadObject(objects, desired.tree, Tree), from);
  const commands = pending.flatMap(({ version, run = [] }) =>
    run.map((program) => ({
      action: "exec" as const,
      release: version,
      program,
      args: [],
      cwd: context.home,
      wait: true,
      shell: true,
    }))
  );
  const settled = settle([
    ...treeSteps(owned, supply.entries, desired.version, context),
    ...commands,
  ], context).map(({ step }) => step);
  const downloadOf = supply.downloads(
    settled.flatMap((step) => step.action === "install" ? step.content : []),
  );
  const steps = settled.map((step): Step =>
    step.action === "install" ? { ...step, content: downloadOf(step.content) } : step
  );
  return {
    steps,
    context,
    inventory: (plan) => ({ entries: withHashes(supply.entries, plan, context.home), origins: [] }),
  };
}

function withHashes(entries: TreeEntry[], { steps }: StagedPlan, home: string): TreeEntry[] {
  const hashes = new Map(
    steps.flatMap((step) => step.action === "install" ? [[step.path, step.content.sha256]] : []),
  );
  return entries.map((entry) =>
    entry.kind === "file" && entry.sha256 === UNKNOWN_HASH
      ? { ...entry, sha256: hashes.get(fromStoredName(home, entry.name)) ?? UNKNOWN_HASH }
      : entry
  );
}
