import { fit } from "lagwise";
import { asMts, logDeterminant } from "../support/conditional.mjs";
import { designs, simulateDesign } from "../support/iols-designs.mjs";
import { printTable, timed } from "../support/measure.mjs";
import { fredPanel } from "../support/panels.mjs";
import { runScript } from "../support/peer.mjs";
import { textbookPanel } from "../support/textbook.mjs";

export const description =
  "Echelon VARMA beside MTS::Kronfit, and iterated least squares on FRED-MD";

async function besideKronfit() {
  const levels = textbookPanel("gdp").toRows();
  // In per cent, since Kronfit stops short on the raw growth rates.
  const growth = levels
    .slice(1)
    .map((row, at) => row.map((value, series) => 100 * Math.log(value / levels[at][series])));
  const records = [];
  for (const [job, rows, kronecker] of [
    ["GDP growth", growth, [1, 1, 0]],
    ["design III", simulateDesign(designs.III, 400, 1), designs.III.kronecker],
    ["design I", simulateDesign(designs.I, 400, 1), designs.I.kronecker],
  ]) {
    const ours = await timed(() => fit(rows, { ...asMts, kronecker }), 21);
    const environment = { OPENBLAS_NUM_THREADS: "1" };
    const peer = runScript("peers/mts-echelon.R", { rows, indices: kronecker }, { environment });
    records.push({
      job: `${job}, (${kronecker}), ${rows.length} rows`,
      ms: 1000 * ours.seconds,
      "Kronfit ms": 1000 * peer.seconds,
      "times faster": peer.seconds / ours.seconds,
      "ln det": logDeterminant(ours.result).toFixed(5),
      "Kronfit's": peer.logDeterminant.toFixed(5),
    });
  }
  printTable(records);
}

function wide() {
  const fred = fredPanel("fred-md");
  const records = [];
  for (const [series, rank, damping] of [
    [40, 1, 0.5],
    [40, 3, 1],
    [40, 3, 0.5],
    [fred.series.length, 3, 0.5],
  ]) {
    const { reason, iterations, contraction, seconds, megabytes } = runScript(
      "peers/varma-large.mjs",
      {
        rows: fred.select(fred.series.slice(0, series)).toRows(),
        spec: { model: "varma", method: "iols", kronecker: { rank }, iols: { damping } },
      },
    );
    records.push({
      series,
      rows: fred.length,
      rank,
      damping,
      reason,
      iterations,
      contraction,
      seconds,
      megabytes,
    });
  }
  printTable(records);
}

export async function run() {
  await besideKronfit();
  wide();
}
