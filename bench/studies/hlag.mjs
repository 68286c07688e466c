// Forecasts and lag selection on the designs of Nicholson, Wilms, Bien and Matteson's "High
// Dimensional Forecasting via Interpretable Vector Autoregression". The paper shows its coefficients
// only as pictures, so ours are drawn afresh, and its conclusions are checked, not its figures.
import { fit, randomVar, simulateVarma } from "lagwise";
import { printTable } from "../support/measure.mjs";
import { loadRows } from "../support/rolling-job.mjs";

const replications = Number(process.argv[2] ?? 10);
const [length, burnIn, fittedLags] = [100, 500, 6];
const range = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const square = (size, entry) => range(size, (i) => range(size, (j) => entry(i, j)));
const sum = (values) => values.reduce((total, value) => total + value, 0);

function noise(size, seed) {
  const sigma = square(size, (i, j) => Number(i === j));
  const white = { mean: range(size, () => 0), ar: [], ma: [], sigma };
  return simulateVarma(white, { length: burnIn + length + 1, seed });
}

const gaussian = (size, seed) => noise(size, seed).map((row) => row.map((value) => 0.1 * value));

/** Log variances that are random walks over the rows that are kept. */
function volatile(size, seed) {
  const steps = noise(size, seed + 1e6);
  const logs = range(size, () => 0);
  return gaussian(size, seed).map((row, time) =>
    row.map((value, at) => {
      if (time >= burnIn) logs[at] += Math.sqrt(0.03) * steps[time][at];
      return value * Math.exp(logs[at] / 2);
    }),
  );
}

const resampled = (residuals) => (_, seed) =>
  noise(1, seed).map(([value]) => residuals[Math.floor(1e9 * Math.abs(value)) % residuals.length]);

function propagate(ar, errors) {
  const rows = [];
  for (const error of errors) {
    const past = (i, block, lag) =>
      sum(rows.at(-1 - lag)?.map((value, j) => block[i][j] * value) ?? []);
    rows.push(error.map((value, i) => value + sum(ar.map((block, lag) => past(i, block, lag)))));
  }
  return rows.slice(burnIn);
}

/** The sum and the largest of the errors in the maxlag matrix, over those of the zero matrix. */
function lagErrors(found, truth) {
  const wanted = truth.flat();
  const errors = found.flat().map((lag, at) => Math.abs(lag - wanted[at]));
  return [sum(errors) / sum(wanted), Math.max(...errors) / Math.max(...wanted)];
}

async function structured(maxLags, errors = gaussian) {
  const options = { series: maxLags.length, lags: Math.max(...maxLags.flat()), maxLags };
  const { ar } = await randomVar({ ...options, decay: 0.7, spectralRadius: 0.95 });
  return { ar, maxLags, errors };
}

async function dataBased() {
  const spec = { model: "sparse-var", lags: 4, penalty: "elastic-net", alpha: 0, lambda: 1 };
  const model = await fit(await loadRows("fred-qd:40"), spec);
  return { ar: model.ar, maxLags: model.maxLags(), errors: resampled(model.residuals) };
}

const byRow = square(45, (i) => 1 + Math.floor(i / 9));
const designs = {
  componentwise: await structured(byRow),
  "own-other": await structured(
    square(45, (i, j) => Math.min(2, Math.floor(i / 15) + Number(i === j))),
  ),
  elementwise: await structured(square(45, (i, j) => ((7 * i + j * j + j) % 10 === 0 ? 4 : 1))),
  "data-based": await dataBased(),
  "stochastic volatility": await structured(byRow, volatile),
};
const penalties = ["hlag-component", "hlag-own-other", "hlag-element", "lasso"];

async function score({ ar, maxLags, errors }, penalty, seed) {
  const rows = propagate(ar, errors(maxLags.length, seed));
  const past = rows.slice(0, length);
  const spec = { model: "sparse-var", lags: fittedLags, penalty, standardize: false };
  const model = await fit(past, {
    ...spec,
    ...(penalty === "hlag-own-other" && { otherWeight: 1 }),
  });
  const squares = (forecast) => sum(forecast.map((value, at) => (value - rows[length][at]) ** 2));
  const mean = await fit(past, { model: "mean" });
  const [own, baseline] = [model, mean].map((each) =>
    squares(each.forecast({ horizon: 1 }).mean[0]),
  );
  return [own, baseline, ...lagErrors(model.maxLags(), maxLags)];
}

const records = [];
for (const [name, design] of Object.entries(designs)) {
  for (const penalty of penalties) {
    const scores = await Promise.all(
      range(replications, (seed) => score(design, penalty, seed + 1)),
    );
    const [own, baseline, total, largest] = range(
      4,
      (at) => sum(scores.map((row) => row[at])) / replications,
    );
    records.push({
      design: name,
      penalty,
      "MSFE over the mean's": own / baseline,
      "L1 lag error": total,
      "largest lag error": largest,
    });
  }
}
printTable(records);

// In every design, the best hierarchy forecasts better than the lasso.
const beatsLasso = Object.keys(designs).every((name) => {
  const errors = records
    .filter(({ design }) => design === name)
    .map((row) => row["MSFE over the mean's"]);
  return Math.min(...errors.slice(0, -1)) < errors.at(-1);
});
process.exitCode = beatsLasso ? 0 : 1;
