// Kascha and Trenkler, "Cointegrated VARMA Models and Forecasting US Interest Rates": rows of
// Table 1, and a simulation of the order selection and the update.
import { backtest, fit } from "lagwise";
import { logDeterminant } from "../../dist/engine/algebra.js";
import { crossProduct } from "../../dist/engine/dense.js";
import { Matrix } from "../../dist/engine/matrix.js";
import { normalMatrix } from "../../dist/engine/random.js";
import { printTable } from "../support/measure.mjs";
import { textbookPanel } from "../support/textbook.mjs";

const horizons = [1, 3, 6, 12];
const firstOrigin = 200;
const specs = {
  "random walk": { model: "random-walk" },
  VECM: { model: "vecm", rank: 1, deterministic: "restricted-constant" },
  VARMA: { model: "cointegrated-varma", rank: 1, standardize: false, method: "poskitt" },
  "VARMA YP": { model: "cointegrated-varma", rank: 1, standardize: false },
};
// The random walk's mean squared errors, and the others' ratios to them.
const published = {
  "TB3MS,TB6MS": {
    TB3MS: {
      "random walk": [0.042, 0.228, 0.681, 2.1],
      VARMA: [0.74, 0.793, 0.834, 0.888],
      "VARMA YP": [0.738, 0.789, 0.822, 0.878],
    },
    TB6MS: {
      "random walk": [0.042, 0.235, 0.676, 2.015],
      VARMA: [0.794, 0.903, 0.944, 0.966],
      "VARMA YP": [0.78, 0.886, 0.926, 0.954],
    },
  },
  "TB3MS,GS1": {
    TB3MS: {
      "random walk": [0.042, 0.228, 0.681, 2.1],
      VARMA: [0.725, 0.746, 0.774, 0.808],
      "VARMA YP": [0.728, 0.736, 0.751, 0.783],
    },
  },
};

const total = (values) => values.reduce((sum, value) => sum + value, 0);
const show = (values) => values?.map((value) => value.toFixed(3)).join(" ") ?? "";
let missed = false;

/** By horizon, `[origin][series]`: errors from an expanding window, with orders chosen at each origin. */
async function forecastErrors(panel, spec) {
  const rows = panel.toRows();
  const longest = horizons.at(-1);
  const { models } = await backtest(panel, [spec], {
    start: firstOrigin,
    horizon: longest,
    retuneEvery: 1,
  });
  const forecasts = [...models[0].forecasts];
  // A backtest stops at the last origin with a whole horizon ahead; the paper scores the rest too.
  for (let origin = rows.length - longest + 1; origin < rows.length; origin++) {
    forecasts.push((await fit(panel.slice(0, origin), spec)).forecast({ horizon: longest }).mean);
  }
  return horizons.map((step) =>
    rows
      .slice(firstOrigin + step - 1)
      .map((row, at) => row.map((value, series) => value - forecasts[at][step - 1][series])),
  );
}

async function tableOne() {
  const rates = textbookPanel("rates", (rows) =>
    rows.map((row) => row.map((rate) => 100 * Math.log1p(rate / 100))),
  );
  const [ratios, joint] = [[], []];
  for (const [system, bySeries] of Object.entries(published)) {
    const panel = rates.select(system.split(","));
    const errors = {};
    for (const [model, spec] of Object.entries(specs))
      errors[model] = await forecastErrors(panel, spec);
    const squares = (model, at, series) => total(errors[model][at].map((row) => row[series] ** 2));
    const spread = (model, at) => logDeterminant(crossProduct(Matrix.fromRows(errors[model][at])));
    for (const model of Object.keys(specs)) {
      const isWalk = model === "random walk";
      for (const [series, expected] of Object.entries(bySeries)) {
        const column = panel.series.indexOf(series);
        const found = horizons.map(
          (_, at) =>
            squares(model, at, column) /
            (isWalk ? errors[model][at].length : squares("random walk", at, column)),
        );
        const misses = expected[model]?.some((value, at) => Math.abs(value - found[at]) > 0.02);
        missed ||= misses;
        ratios.push({
          system,
          series,
          model,
          found: show(found),
          published: show(expected[model]),
          verdict: misses ? "MISSED" : "",
        });
      }
      if (isWalk) continue;
      joint.push({
        system,
        model,
        "determinant over the random walk's": show(
          horizons.map((_, at) => Math.exp(spread(model, at) - spread("random walk", at))),
        ),
        "cumulative squared error saved, first series": show(
          horizons.map((_, at) => squares("random walk", at, 0) - squares(model, at, 0)),
        ),
      });
    }
  }
  console.log(`Table 1, at horizons ${horizons.join(", ")}; each figure must be within 0.02.\n`);
  printTable(ratios);
  printTable(joint);
}

/** Three series, two relations, p = q = 1, m = 0.5, and errors with correlations of 0.5. */
function simulate(replication) {
  const alpha = [
    [-0.4, 0.1],
    [0.1, -0.3],
    [0.1, 0.2],
  ];
  let [level, previous] = [
    [0, 0, 0],
    [0, 0, 0],
  ];
  return normalMatrix(400, 4, 2015, replication)
    .toRows()
    .map(([common, ...own]) => {
      const shock = own.map((value) => (common + value) / Math.SQRT2);
      const relations = [level[0] - level[2], level[1] - 0.5 * level[2]];
      level = level.map(
        (value, at) =>
          value +
          alpha[at][0] * relations[0] +
          alpha[at][1] * relations[1] +
          shock[at] +
          0.5 * previous[at],
      );
      previous = shock;
      return level;
    });
}

async function simulation(replications = 300) {
  const sums = { chosen: 0, poskitt: 0, "yap-reinsel": 0 };
  for (let replication = 0; replication < replications; replication++) {
    const rows = simulate(replication);
    const { spec } = await fit(rows, { model: "cointegrated-varma", rank: 2 });
    sums.chosen += Number(spec.lags === 1 && spec.maLags === 1);
    for (const method of ["poskitt", "yap-reinsel"]) {
      sums[method] +=
        ((await fit(rows, { ...spec, lags: 1, maLags: 1, method })).ma[0][0][0] - 0.5) ** 2;
    }
  }
  const [chosen, initial, updated] = Object.values(sums).map((sum) => sum / replications);
  missed ||= chosen < 0.95 || Math.sqrt(updated) >= 0.035;
  printTable([
    { simulation: "share choosing (1, 1)", found: chosen, required: "at least 0.95" },
    { simulation: "RMSE of m, initially", found: Math.sqrt(initial), required: "" },
    { simulation: "RMSE of m, after one step", found: Math.sqrt(updated), required: "below 0.035" },
  ]);
}

await tableOne();
await simulation();
if (missed) process.exitCode = 1;
