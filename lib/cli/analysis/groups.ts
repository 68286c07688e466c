import { type Facts, formatFacts, formatTable, type Table } from "../../base/table";
import { Matrix } from "../../engine/matrix";
import { describeLoadings, type Loadings } from "../../model/loadings";
import { groupedLoadings, groupFacts } from "../../model/reduction/describe";
import type { Segmentation } from "../../stats/segmentation";
import type { Result } from "../output";

type Grouped = Pick<Segmentation, "transform" | "groups" | "eigenvalues" | "pairs" | "merges">;

/** A row for each component, with its weight on each series. Numbers start at one. */
function weightTable({ groups, eigenvalues, transform }: Grouped, names: readonly string[]): Table {
  return {
    columns: ["group", "component", "eigenvalue", ...names],
    rows: groups.flatMap((group, at) =>
      group.map((member) => [
        at + 1,
        member + 1,
        eigenvalues[member] ?? null,
        ...transform[member],
      ]),
    ),
  };
}

const shownMerges = 15;

function describe({ groups, pairs, merges }: Grouped, loadings: Loadings, facts: Facts): string {
  const path = formatTable({
    columns: ["--pairs", "joins", "and", "strength", "groups left"],
    rows: merges
      .slice(0, shownMerges)
      .map((merge, at) => [
        merge.pairs,
        merge.first + 1,
        merge.second + 1,
        merge.strength,
        merges.length - at,
      ]),
  });
  return [
    formatFacts([...facts, ["Pairs connected", pairs], ...groupFacts(groups)]),
    describeLoadings(loadings),
    ...(merges.length > 0 ? [`First merges\n${path}`] : []),
  ].join("\n\n");
}

/** A segmentation of series or of curves, in every format. */
export function segmentResult(found: Grouped, names: readonly string[], facts: Facts): Result {
  const loadings = groupedLoadings(names, Matrix.fromRows(found.transform), found.groups);
  return {
    text: () => describe(found, loadings, facts),
    table: () => weightTable(found, names),
    json: () => found,
    reportOptions: { loadings: [loadings] },
  };
}
