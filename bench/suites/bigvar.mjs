import { writeFileSync } from "node:fs";
import { fit } from "lagwise";
import { ratioChart } from "../support/chart.mjs";
import { printTable } from "../support/measure.mjs";
import { hasObjective, objective } from "../support/objective.mjs";
import { loadRows, ratio, rollingSpec, runBigVar, runOurs } from "../support/rolling-job.mjs";

export const description = "Rolling validation, final fit and evaluation, beside cv.BigVAR";

export function configure(command) {
  command
    .option("--data <sources...>", "your own files, or fred-qd:SERIES and fred-md:SERIES", [
      "fred-qd:40",
      "fred-qd:203",
      "fred-md:115",
    ])
    .option("--penalties <names...>", "penalties to run", [
      "lasso",
      "hlag-element",
      "hlag-own-other",
      "hlag-component",
    ])
    .option("--lags <count>", "lags", Number, 4)
    .option("--cap <seconds>", "stop the peer after this long, and give a lower bound", Number)
    .option("--chart <file>", "also draw the ratios as SVG");
}

/** Ours over the peer's, less one, both at the peer's lambda. */
async function objectiveGap(rows, spec, { lambda, coefficients }) {
  const { intercept, ar } = await fit(rows, { ...spec, lambda });
  const ours = intercept.map((value, equation) => [
    value,
    ...ar.flatMap((block) => block[equation]),
  ]);
  return objective(rows, spec, lambda, ours) / objective(rows, spec, lambda, coefficients) - 1;
}

async function compare(source, penalty, { lags, cap }) {
  const rows = await loadRows(source);
  const spec = rollingSpec(rows, penalty, lags);
  const [ours, alone] = [undefined, 1].map((threads) => runOurs(rows, spec, { threads }));
  const { tuning: exact } = await fit(rows, { ...spec, tolerance: 1e-5 });
  const peer = runBigVar(rows, spec, ours.lambdas, cap);
  const record = {
    data: source,
    penalty,
    "BigVAR s": peer?.seconds ?? `> ${cap}`,
    "ours s": ours.seconds,
    ratio: ratio(peer, ours.seconds, cap),
    "first call s": ours.firstSeconds,
    "1 thread s": alone.seconds,
    "BigVAR MB": peer ? Math.round(peer.megabytes) : null,
    "ours MB": Math.round(ours.megabytes),
    "BigVAR MSFE": peer?.msfe ?? null,
    "our MSFE": ours.msfe,
    "loss error %":
      100 * Math.max(...ours.loss.map((loss, at) => Math.abs(loss / exact.loss[at] - 1))),
    "objective gap": peer && hasObjective(penalty) ? await objectiveGap(rows, spec, peer) : null,
  };
  console.error(Object.values(record).join("  "));
  return { record, times: (peer?.seconds ?? cap) / ours.seconds, blas: peer?.blas };
}

export async function run(options) {
  const results = [];
  for (const source of options.data) {
    for (const penalty of options.penalties) results.push(await compare(source, penalty, options));
  }
  printTable(results.map(({ record }) => record));
  const logMean = results.reduce((total, { times }) => total + Math.log(times), 0) / results.length;
  const bound = results.some(({ blas }) => blas === undefined) ? "at least " : "";
  console.log(`Geometric mean of the ratios: ${bound}${Math.exp(logMean).toFixed(1)}`);
  console.log(`R's BLAS: ${results.find(({ blas }) => blas)?.blas}`);
  if (options.chart)
    writeFileSync(
      options.chart,
      await ratioChart(results.map(({ record, times }) => ({ ...record, times }))),
    );
}
