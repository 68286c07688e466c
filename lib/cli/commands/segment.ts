import { formatFacts, formatTable, type Table } from "../../base/table";
import { Matrix } from "../../engine/matrix";
import { describeLoadings } from "../../model/loadings";
import { groupedLoadings, groupFacts } from "../../model/reduction/describe";
import { type Segmentation, segment } from "../../stats/segmentation";
import { segmentSchema } from "../../stats/segmentation/options";
import { addCommonFlags, fileHelp } from "../common";
import { addSchemaFlags } from "../flags";
import type { Configure } from "../main";
import { warn } from "../output";

/** A row for each component, with its weight on each series. Numbers start at one. */
function weightTable({ series, groups, eigenvalues, transform }: Segmentation): Table {
  return {
    columns: ["group", "component", "eigenvalue", ...series],
    rows: groups.flatMap((group, at) =>
      group.map((member) => [at + 1, member + 1, eigenvalues[member], ...transform[member]]),
    ),
  };
}

const shownMerges = 15;

function describe({ series, time, groups, pairs, merges, transform }: Segmentation): string {
  const facts = formatFacts([
    ["Series", series.length],
    ["Rows", time.length],
    ["Pairs connected", pairs],
    ...groupFacts(groups),
  ]);
  const path = formatTable({
    columns: ["--pairs", "joins", "and", "strength", "groups left"],
    rows: merges
      .slice(0, shownMerges)
      .map((merge, at) => [
        merge.pairs,
        merge.first + 1,
        merge.second + 1,
        merge.strength,
        series.length - at - 1,
      ]),
  });
  const loadings = describeLoadings(groupedLoadings(series, Matrix.fromRows(transform), groups));
  return [facts, loadings, `First merges\n${path}`].join("\n\n");
}

export const configure: Configure = (command) => {
  const options = addSchemaFlags(command, segmentSchema);
  const start = addCommonFlags(command);
  command.argument("<file>", fileHelp).action(async (file: string) => {
    const session = start();
    const panel = await session.read(file);
    const settings = { missing: "auto" as const, ...options() };
    const result = await session.run((run) => segment(panel, settings, run));
    warn(result.warnings);
    await session.emit({
      text: () => describe(result),
      table: () => weightTable(result),
      json: () => result,
      report: () => panel,
    });
  });
};
