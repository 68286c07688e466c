import { Panel, readPanel } from "lagwise";
import { Matrix } from "../../dist/engine/matrix.js";
import { fixture, macroFile, random, range, root } from "../support/data";

export const r = fixture("classical/r.json");
export const statsmodels = fixture("classical/statsmodels.json");

const all = await readPanel(macroFile);
export const macro = all.select(["gdp", "inflation", "rate"]);
export const macroWithInput = all.select(["gdp", "inflation", "rate", "government"]);

const raw = (await readPanel(`${root}examples/us-macro-levels.csv`)).select([
  "gdp",
  "consumption",
  "investment",
  "rate",
]);
export const levels = Panel.from(
  raw.toRows().map((row) => row.map((value, at) => (at < 3 ? 100 * Math.log(value) : value))),
  { series: raw.series, time: raw.time },
);

export const matrix = (rows) => Matrix.fromRows(rows);
export const transpose = (rows) => rows[0].map((_, column) => rows.map((row) => row[column]));
export const total = (values) => values.reduce((sum, value) => sum + value, 0);

/** Each value over its like in `expected`, less one: for comparing numbers of any size. */
export const relativeErrors = (found, expected) => {
  const wanted = [expected].flat(9);
  return [found].flat(9).map((value, at) => Math.abs(value / wanted[at] - 1));
};

/** The forecast's standard errors, `[step][series]`. */
export function forecastErrors(model, options) {
  const { mean, upper } = model.forecast({ ...options, level: 0.6826894921370859 });
  return upper.map((row, step) => row.map((bound, series) => bound - mean[step][series]));
}

/** y_t = ar y_{t-1} + e_t + ma e_{t-1} from zero, with standard normal e_t. */
export function simulate(length, ar, seed, ma = ar.map((row) => row.map(() => 0))) {
  const { normal } = random(seed);
  const times = (weights, values) => total(weights.map((weight, at) => weight * values[at]));
  let [level, previous] = [ar.map(() => 0), ar.map(() => 0)];
  return range(length, () => {
    const shock = ar.map(normal);
    level = shock.map((value, at) => value + times(ar[at], level) + times(ma[at], previous));
    previous = shock;
    return level;
  });
}

export const identity = (size, value = 1) =>
  range(size, (row) => range(size, (column) => (row === column ? value : 0)));

/** I + alpha beta' for two relations among three series: y1 - y3 and y2 - y3 / 2. */
export const cointegrated = [
  [0.6, 0.1, 0.35],
  [0.1, 0.7, 0.05],
  [0.1, 0.2, 0.8],
];
