// Han, Lu and Liu's Tables 1 and 3 for 50 series and 100 rows, at a fixed lambda.
// --comparators adds every design under rolling validation, beside least squares, ridge and lasso.
import { parseArgs } from "node:util";
import { fit } from "lagwise";
import { indexOfMinimum } from "../../dist/base/arrays.js";
import { printTable } from "../support/measure.mjs";
import {
  errorNorms,
  hanProcess,
  listed,
  mean,
  meanOfRuns,
  simulateVar,
  tabulate,
  verdict,
  within,
} from "../support/sparse-designs.mjs";

const { values: flags } = parseArgs({ options: { comparators: { type: "boolean" } } });
const raw = { standardize: false, intercept: false };

async function errors(design, runs, estimate) {
  const truth = hanProcess({ series: 50, ...design });
  const norms = [];
  for (let seed = 1; seed <= runs; seed++) {
    const model = await estimate(simulateVar(truth, 100, seed), truth.ar.length);
    norms.push(errorNorms(model.ar, truth.ar));
  }
  return meanOfRuns(norms);
}

const direct = (lambda) => (rows, lags) =>
  fit(rows, { model: "dantzig-var", lags, lambda, ...raw });

const band = await errors({ pattern: "band" }, 100, direct(0.3));
const hub = await errors({ pattern: "hub" }, 100, direct(0.2));
const published = [2.08, 0.49, 0.58];
printTable([
  {
    pattern: "band",
    "Frobenius, spectral, L1": listed(band),
    published: listed(published),
    result: verdict(within(band, published, [0.04, 0.01, 0.03])),
  },
  { pattern: "hub", norms: listed(hub), published: listed([1.16, 0.41, 1.05]), result: null },
]);

/** A penalised VAR under the same validation: Euclidean errors from a rolling half. */
const penalized = (options) => async (rows, lags) => {
  const spec = { model: "sparse-var", lags, ...raw, ...options };
  const lambda = tabulate(15, (at) => 30 * 0.6 ** at);
  const { tuning } = await fit(rows, { ...spec, lambda, validation: { start: 50, window: 50 } });
  const best = indexOfMinimum(tuning.targetLoss.map((losses) => mean(losses.map(Math.sqrt))));
  return fit(rows, { ...spec, lambda: lambda[best] });
};

const designs = [
  ...["band", "cluster", "hub", "random", "scale-free"].map((pattern) => ({ pattern })),
  { pattern: "band", correlation: 0.5 },
  { pattern: "hub", lags: 3 },
];
const records = [];
for (const design of flags.comparators ? designs : []) {
  const leastSquares = (rows, lags) => fit(rows, { model: "var", lags });
  records.push({
    design: Object.values(design).join(" "),
    direct: listed(await errors(design, 3, direct(undefined)), 2),
    lasso: listed(await errors(design, 3, penalized({ penalty: "lasso" })), 2),
    ridge: listed(await errors(design, 3, penalized({ penalty: "elastic-net", alpha: 0 })), 2),
    "least squares": design.lags ? null : listed(await errors(design, 3, leastSquares), 2),
  });
}
if (records.length > 0) printTable(records);
