import { sum } from "../../base/arrays";
import { formatFacts, formatTable, type Table } from "../../base/table";
import { Matrix } from "../../engine/matrix";
import { describeLoadings, type Loadings, labelLoadings } from "../../model/loadings";
import { type FactorAnalysis, factorAnalysis, factorAnalysisSchema } from "../../stats/factors";
import { formatTests } from "../../stats/result";
import { onData } from "../analysis/on-data";
import type { Configure } from "../main";
import { warn } from "../output";

function loadingTable({ series, loadings, explained, uniquenesses }: FactorAnalysis): Table {
  return {
    columns: ["series", ...explained.map((_, at) => `factor ${at + 1}`), "uniqueness"],
    rows: series.map((name, at) => [name, ...loadings[at], uniquenesses[at]]),
  };
}

function describe(
  { series, factors, rank, explained, test }: FactorAnalysis,
  loadings: Loadings,
): string {
  return [
    formatFacts([
      ["Series", series.length],
      ["Rows", factors.length],
      ["Factors", rank],
    ]),
    formatTable({
      columns: ["factor", "share of variance", "so far"],
      rows: explained.map((share, at) => [at + 1, share, sum(explained.slice(0, at + 1))]),
    }),
    describeLoadings(loadings),
    ...(test ? [formatTests([test])] : []),
  ].join("\n\n");
}

export const configure: Configure = onData(
  factorAnalysisSchema,
  async (panel, options, session) => {
    const result = await session.run((run) => factorAnalysis(panel, options, run));
    warn(result.warnings);
    const loadings = labelLoadings("factors", result.series, Matrix.fromRows(result.loadings));
    return {
      reportOptions: { loadings: [loadings] },
      text: () => describe(result, loadings),
      table: () => loadingTable(result),
      json: () => result,
    };
  },
);
