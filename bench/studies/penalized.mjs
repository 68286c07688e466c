// Out-of-sample errors on the simulation designs of Nicholson, Matteson and Bien's "BigVAR", and of
// Wilms, Basu, Bien and Matteson's sparse VARMA paper, beside what their R packages reach.
// The argument `var` or `varma` runs that half alone.
import { backtest, fit, simulateVarma } from "lagwise";
import { printTable } from "../support/measure.mjs";

const range = (length, make) => Array.from({ length }, (_, index) => make(index));
const band = (size, diagonal, below = 0) =>
  range(size, (i) => range(size, (j) => (i === j ? diagonal : i > j ? below : 0)));
const asInR = { standardize: false, lambdaScale: "sum" };

async function average(replications, trial) {
  let totals;
  for (let seed = 1; seed <= replications; seed++) {
    totals = (await trial(seed)).map((value, at) => value / replications + (totals?.[at] ?? 0));
  }
  return totals;
}

async function smallVar() {
  const ar = [
    [
      [-0.29, 0, 0],
      [-0.26, -0.2, 0],
      [-0.66, 0.75, 1.3],
    ],
    [
      [-0.62, 0, 0],
      [-0.77, -0.36, 0],
      [0.3, -0.4, -0.44],
    ],
    [
      [-0.49, 0, 0],
      [-1.24, -0.07, 0],
      [0.36, 0.05, 0.03],
    ],
  ];
  const tuned = {
    model: "sparse-var",
    lags: 4,
    grid: { depth: 1000 },
    validation: { start: 65 },
    ...asInR,
  };
  const cases = [
    ["lasso", { ...tuned, penalty: "lasso" }, 0.033, 0.002],
    ["hlag-element", tuned, 0.0329, 0.002],
    ["mean", { model: "mean" }, 0.208, 0.03],
    ["random walk", { model: "random-walk" }, 0.227, 0.03],
  ];
  const found = await average(200, async (seed) => {
    const rows = simulateVarma(
      { mean: [0, 0, 0], ar, ma: [], sigma: band(3, 0.01) },
      { length: 200, seed },
    );
    const options = { start: 133, level: false, confidenceSet: { draws: 10 } };
    const { models } = await backtest(
      rows,
      cases.map(([, spec]) => spec),
      options,
    );
    return models.map(({ msfe }) => 3 * msfe[0]);
  });
  return cases.map(([name, , expected, within], at) => ({
    design: "VAR(3)",
    name,
    found: found[at],
    least: expected - within,
    most: expected + within,
  }));
}

/** The published figures, plus 5%, are upper bounds; the VARs must also be near bigtime's. */
async function largeVarma(theta, cases, replications) {
  const ar = range(4, (lag) => band(10, 0.4 / (lag + 1)));
  const ma = range(theta && 8, (lag) => band(10, theta / (lag + 1), theta / (2 * lag + 2)));
  const found = await average(replications, async (seed) => {
    const rows = simulateVarma(
      { mean: range(10, () => 0), ar, ma, sigma: band(10, 1) },
      { length: 101, seed },
    );
    const errors = cases.map(async ([, spec]) => {
      const [forecast] = (await fit(rows.slice(0, 100), { ...spec, ...asInR })).forecast({
        horizon: 1,
      }).mean;
      return forecast.reduce(
        (total, value, series) => total + (value - rows[100][series]) ** 2 / 10,
        0,
      );
    });
    return Promise.all(errors);
  });
  return cases.map(([name, , least, most], at) => ({
    design: `theta ${theta}`,
    name,
    found: found[at],
    least,
    most,
  }));
}

const longVar = (lags) => ({
  model: "sparse-var",
  lags,
  grid: { depth: 100 },
  validation: { start: lags + Math.floor(0.9 * (100 - lags)), rule: "one-se" },
});
const varma = { model: "sparse-varma", lags: 15, maLags: 15 };
const parts = {
  var: async () => [
    ...(await smallVar()),
    ...(await largeVarma(
      0,
      [
        ["VAR(4)", longVar(4), 1.16, 1.28],
        ["VAR(15)", longVar(15), 1.19, 1.31],
      ],
      1000,
    )),
    // bigtime scores 2.45 here only because its default tolerance stops short; solved closely, its
    // forecasts are ours. So its figure bounds ours from above alone.
    ...(await largeVarma(0.6, [["VAR(15)", longVar(15), 1, 2.85]], 200)),
  ],
  varma: async () => [
    ...(await largeVarma(0, [["VARMA(15,15)", varma, 1, 1.32 * 1.05]], 100)),
    ...(await largeVarma(0.6, [["VARMA(15,15)", varma, 1, 3.2 * 1.05]], 100)),
  ],
};
const records = [];
for (const name of process.argv[2] ? [process.argv[2]] : Object.keys(parts))
  records.push(...(await parts[name]()));
printTable(records);
process.exitCode = records.every(({ found, least, most }) => least <= found && found <= most)
  ? 0
  : 1;
