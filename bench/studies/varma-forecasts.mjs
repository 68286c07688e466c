// The forecast comparison of Dias and Kapetanios, on FRED-MD: a rolling window of 400 months, and
// errors for output, the funds rate and prices relative to an AR(1)'s. Their data differ, so there
// is no figure to meet. The arguments are the number of series, and the months between origins.
import { backtest, dieboldMarianoTest } from "lagwise";
import { printTable } from "../support/measure.mjs";
import { fredPanel } from "../support/panels.mjs";

const [size = 20, step = 3] = process.argv.slice(2).map(Number);
const targets = ["INDPRO", "FEDFUNDS", "CPIAUCSL"];
const fred = fredPanel("fred-md");
const others = fred.series.filter((name) => !targets.includes(name));
const spread = Array.from(
  { length: size - 3 },
  (_, at) => others[Math.floor((at * others.length) / (size - 3))],
);
const panel = fred.select([...targets, ...spread]);
const rows = panel.toRows();

const iols = (kronecker) => ({
  model: "varma",
  method: "iols",
  kronecker,
  iols: { damping: 0.5 },
  information: "none",
});
const specs = {
  "AR(1)": { model: "ar", lags: 1 },
  "VAR by AIC": { model: "var", criterion: "aic" },
  "IOLS, rank 1": iols({ rank: 1 }),
  "IOLS, rank 2": iols({ rank: 2 }),
  "IOLS, rank 3": iols({ rank: 3 }),
  "IOLS, searched": { ...iols("hannan-kavalieris"), maxLags: 1 },
};
const start = 400;
const { models } = await backtest(panel, Object.values(specs), {
  start,
  window: start,
  horizon: 12,
  step,
});

const losses = ({ forecasts }, horizon, series) =>
  forecasts.map(
    (path, origin) =>
      (path[horizon - 1][series] - rows[start + origin * step + horizon - 1][series]) ** 2,
  );
for (const [series, target] of targets.entries()) {
  const cell = (model, horizon) => {
    const test = dieboldMarianoTest(
      losses(model, horizon, series),
      losses(models[0], horizon, series),
      { horizon: Math.ceil(horizon / step) },
    );
    return `${model.seriesRelativeMsfe[horizon - 1][series].toFixed(3)}${test.pValue < 0.05 ? "*" : ""}`;
  };
  printTable(
    models.slice(1).map((model, at) => ({
      [target]: Object.keys(specs)[at + 1],
      ...Object.fromEntries(
        [1, 2, 3, 6, 9, 12].map((horizon) => [`h=${horizon}`, cell(model, horizon)]),
      ),
    })),
  );
}
console.log("* differs from the AR(1) at 5%, by Diebold and Mariano's test");
