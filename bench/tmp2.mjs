import { backtest, fit, readPanel } from "lagwise";
import { standardized } from "./support/panels.mjs";
import { rollingSpec } from "./support/rolling-job.mjs";

const rows = standardized(await readPanel("/work/shared/data/fred-qd.csv")).toRows();
const spec = { ...rollingSpec(rows, process.argv[2]), alpha: undefined, lambdaScale: "sum" };
let c = process.cpuUsage();
const lap = (s) => {
  console.log(s, process.cpuUsage(c).user / 1e6);
  c = process.cpuUsage();
};
const m = await fit(rows, spec, { threads: 1 });
lap("fit");
console.log(
  m.lambda,
  m.tuning.lambdas.at(-1),
  m.spec.alpha,
  m.convergence,
  m.tuning.loss.map((x) => x.toFixed(5)).join(" "),
);
await fit(rows, m.spec, { threads: 1 });
lap("final");
await backtest(rows, [m.spec], { start: spec.validation.end, level: false }, { threads: 1 });
lap("backtest");
