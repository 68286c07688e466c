import { tabulate } from "../../base/arrays";
import { formatTable, type Table } from "../../base/table";
import { quote } from "../../base/text";
import { type Clustering, clusterSchema, clusterSeries } from "../../stats/clustering";
import { onData } from "../analysis/on-data";
import type { Configure } from "../main";

/** Clusters are numbered from one. */
function labelTable({ series, labels, probabilities }: Clustering): Table {
  return {
    columns: ["series", "cluster", "probability"],
    rows: series.map((name, at) => [name, labels[at] + 1, probabilities[at][labels[at]]]),
  };
}

function describe({ lags, clusters, evidence }: Clustering): string {
  const lagNames = tabulate(lags, (at) => `lag ${at + 1}`);
  return [
    formatTable({
      columns: ["cluster", "series", "intercept", ...lagNames, "variance"],
      rows: clusters.map(({ members, intercept, ar, variance }, at) => [
        ...[at + 1, members.length, intercept],
        ...[...ar, variance],
      ]),
    }),
    clusters
      .map(({ members }, at) => `Cluster ${at + 1}: ${members.map(quote).join(", ")}`)
      .join("\n"),
    formatTable({
      columns: ["clusters", "log marginal likelihood"],
      rows: evidence.map((tried) => [tried.clusters, tried.logMarginalLikelihood]),
    }),
  ].join("\n\n");
}

export const configure: Configure = onData(clusterSchema, async (panel, options, session) => {
  const result = await session.run((run) => clusterSeries(panel, options, run));
  return { text: () => describe(result), table: () => labelTable(result), json: () => result };
});
