import type { State } from "../../record/state.ts";
import { dataPathsFor, namesToKeep } from "../data_paths.ts";
import type { LayoutMachine } from "../layout.ts";
import { planContext } from "../plan_context.ts";
import { readKeep, readShare, sharesIn } from "./named_paths.ts";
import { Places } from "./places.ts";

/** The settings and the record, with each `--keep` and `--share` as a name below `root`, and each `--data` as a path. */
export function asMeant(
  { settings, workspace, hashes }: LayoutMachine,
  state: State,
  root: string,
): [LayoutMachine, State] {
  const machine = { workspace, hashes, settings: { ...settings, keep: [], keepEdited: [] } };
  const places = new Places(settings.home, planContext(machine, "", { home: root }));
  const [keep, keepEdited] = [
    settings.keep.flatMap((text) => readKeep("--keep", text, places, workspace.reporter)),
    settings.keepEdited.flatMap((text) =>
      readKeep("--keep-edited", text, places, workspace.reporter)
    ),
  ];
  // An earlier upstep may have recorded a slip, and its link must not hold it there.
  const recorded = root === settings.home ? undefined : state.versions?.shared;
  const shared = (settings.shared ?? recorded?.filter((text) => sharesIn(text, places).length > 0))
    ?.flatMap((text) => readShare(text, places, workspace.reporter));
  const versions = state.versions && {
    ...state.versions,
    shared: state.versions.shared.filter((text) => sharesIn(text, places).includes(text)),
  };
  const shares = [...shared ?? [], ...versions?.shared ?? []];
  const paths = settings.data.paths.flatMap((path) =>
    dataPathsFor(path, settings.home, root, shares)
  );
  const data = { ...settings.data, paths };
  keep.push(...namesToKeep(paths, root, shares));
  const meant = { ...settings, keep, keepEdited, shared, data };
  return [{ ...machine, settings: meant }, { ...state, versions }];
}
