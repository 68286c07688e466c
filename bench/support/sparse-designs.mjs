// The simulation designs of the papers behind the debiased lasso, boosting, the direct estimator and regar.
import { simulateVarma } from "lagwise";
import { mean, tabulate } from "../../dist/base/arrays.js";
import { normalCdf } from "../../dist/base/distributions.js";
import {
  inverse,
  product,
  scale,
  subtract,
  svd,
  symmetricEigen,
} from "../../dist/engine/algebra.js";
import { Matrix } from "../../dist/engine/matrix.js";
import { normalMatrix } from "../../dist/engine/random.js";
import { companionRoots } from "../../dist/model/companion.js";

export { mean, tabulate };

/** Seeded draws, one at a time. */
export function draws(seed) {
  let stream = 1000;
  let pending = [];
  const normal = () => {
    if (pending.length === 0) pending = [...normalMatrix(1, 4096, seed, stream++).values];
    return pending.pop();
  };
  const uniform = () => normalCdf(normal());
  const choose = (count, size, taken = []) => {
    const chosen = new Set(taken);
    while (chosen.size < count) chosen.add(Math.floor(uniform() * size));
    return [...chosen];
  };
  return { normal, uniform, choose };
}

const radius = (blocks) => companionRoots(blocks)[0].modulus;

export const toeplitz = (size, correlation) =>
  Matrix.build(size, size, (i, j) => correlation ** Math.abs(i - j));

/** Rows of a Gaussian VAR from its stationary distribution. */
export const simulateVar = ({ ar, sigma, mean: centre = sigma.map(() => 0) }, length, seed) =>
  simulateVarma({ mean: centre, ar, ma: [], sigma }, { length, seed });

/** Zhu and Liu: each row has its diagonal and `sparsity - 1` others; the spectral radius is 0.9. */
export function zhuTransition(series, sparsity, seed) {
  const { uniform, choose } = draws(seed);
  const matrix = new Matrix(series, series);
  for (let row = 0; row < series; row++) {
    for (const column of choose(sparsity, series, [row])) {
      matrix.set(row, column, (uniform() < 0.5 ? -1 : 1) * (0.5 + uniform() / 2));
    }
  }
  return scale(matrix, 0.9 / radius(matrix)).toRows();
}

const skewed = ({ normal }) => (normal() ** 2 - 1) / Math.SQRT2;

/** A shock, and whether each time's shocks share a factor that is uniform on (1, 3). */
export const errorLaws = {
  normal: [({ normal }) => normal(), false],
  "chi-square": [skewed, false],
  "scaled-normal": [({ normal }) => normal(), true],
  "scaled-chi-square": [skewed, true],
};

export function zhuPanel(transition, length, seed, law = "normal") {
  const random = draws(seed);
  const [shock, scaled] = errorLaws[law];
  const links = transition.map((row) => [...row.entries()].filter(([, value]) => value !== 0));
  const rows = [transition.map(() => 0)];
  while (rows.length < length + 100) {
    const last = rows.at(-1);
    const spread = scaled ? 1 + 2 * random.uniform() : 1;
    rows.push(
      links.map((own) =>
        own.reduce((total, [at, value]) => total + value * last[at], spread * shock(random)),
      ),
    );
  }
  return rows.slice(100);
}

/** Huang: a VAR(2) with `sparsity` nonzero columns at each lag, and Toeplitz errors. */
export function huangProcess(series, sparsity, signalToNoise, seed) {
  const { uniform, choose } = draws(seed);
  const columns = [0, 1].flatMap((lag) => choose(sparsity, series).map((at) => lag * series + at));
  let blocks = Matrix.build(series, 2 * series, (_, at) =>
    columns.includes(at) ? uniform() - 0.5 : 0,
  );
  while (radius(blocks) >= 1) blocks = scale(blocks, 0.95);
  const shape = toeplitz(series, 0.5);
  const variance = radius(blocks) / (signalToNoise * symmetricEigen(shape).values[0]);
  return { ar: blocks.toBlocks(series), sigma: scale(shape, variance).toRows() };
}

/** Whether series i and j < i are linked. */
function adjacency(pattern, series, { uniform }) {
  const groups = Math.ceil(series / 20);
  const group = (at) => Math.floor((at * groups) / series);
  // Barabasi and Albert's growth: each series joins an earlier one, in proportion to its degree.
  const ends = [1, 0];
  for (let at = 2; at < series; at++) ends.push(at, ends[Math.floor(uniform() * ends.length)]);
  return {
    band: (i, j) => i - j === 1,
    hub: (i, j) => group(i) === group(j) && group(j - 1) !== group(j),
    cluster: (i, j) => group(i) === group(j) && uniform() < (6 * groups) / series,
    random: () => uniform() < 3 / series,
    "scale-free": (i, j) => ends[2 * i - 1] === j,
  }[pattern];
}

/** A precision matrix with the pattern, whose inverse has a unit diagonal, rescaled to `norm`. */
function hanTransition(pattern, series, norm, seed) {
  const linked = adjacency(pattern, series, draws(seed));
  const lower = Matrix.build(series, series, (i, j) => (j < i && linked(i, j) ? 0.3 : 0));
  const links = lower.map((value, i, j) => value + lower.get(j, i));
  const shift = Math.abs(symmetricEigen(links).values.at(-1)) + 0.2;
  const precision = links.map((value, i, j) => (i === j ? shift : value));
  const covariance = inverse(precision);
  const unit = precision.map(
    (value, i, j) => value * Math.sqrt(covariance.get(i, i) * covariance.get(j, j)),
  );
  return scale(unit, norm / svd(unit).values[0]);
}

/** Han, Lu and Liu: one lag and a Toeplitz marginal covariance, or more lags and unit noise. */
export function hanProcess({ pattern, series, lags = 1, correlation = 0, seed = 1 }) {
  if (lags > 1) {
    const ar = tabulate(lags, (lag) => hanTransition(pattern, series, 0.1, seed + lag).toRows());
    return { ar, sigma: Matrix.identity(series).toRows() };
  }
  const transition = hanTransition(pattern, series, 0.5, seed);
  const marginal = toeplitz(series, correlation);
  const noise = subtract(marginal, product(transition, marginal, transition));
  if (symmetricEigen(noise).values.at(-1) <= 0)
    throw new Error("The noise covariance is indefinite.");
  const sigma = noise.map((value, i, j) => (value + noise.get(j, i)) / 2);
  return { ar: [transition.toRows()], sigma: sigma.toRows() };
}

/** Wang, Li and Tsai: the true coefficients, and the spec that fits them. */
export const wangDesign = {
  beta: [3, 1.5, 0, 0, 2, 0, 0, 0],
  phi: [0.5, 0, -0.7, 0, 0],
  spec: {
    model: "regar",
    lags: 5,
    exog: { series: tabulate(8, (at) => `y${at + 2}`) },
    intercept: false,
  },
};

/** Rows of the response and then its eight covariates. */
export function wangPanel(sigma, length, seed) {
  const { beta, phi } = wangDesign;
  const { normal } = draws(seed);
  const errors = simulateVar(
    { ar: phi.map((value) => [[value]]), sigma: [[sigma ** 2]] },
    length,
    seed,
  );
  return errors.map(([error]) => {
    const x = [normal()];
    while (x.length < 8) x.push(0.5 * x.at(-1) + Math.sqrt(0.75) * normal());
    return [x.reduce((total, value, at) => total + value * beta[at], error), ...x];
  });
}

/** An estimate's error in the Frobenius and spectral norms, and the largest sum over an equation. */
export function errorNorms(found, truth) {
  const [estimate, known] = [found, truth].map((ar) => Matrix.fromBlocks(ar, ar[0].length));
  const error = subtract(estimate, known);
  const sums = error
    .toRows()
    .map((row) => row.reduce((total, value) => total + Math.abs(value), 0));
  const { values } = svd(error);
  return [Math.hypot(...values), values[0], Math.max(...sums)];
}

/** The mean of each entry over runs. */
export const meanOfRuns = (runs) => runs[0].map((_, at) => mean(runs.map((run) => run[at])));

/** "met" or "MISSED", and a failing exit status if missed. */
export function verdict(met) {
  if (!met) process.exitCode = 1;
  return met ? "met" : "MISSED";
}

export const within = (found, expected, allowed) =>
  found.every((value, at) => Math.abs(value - expected[at]) <= (allowed[at] ?? allowed));

export const listed = (values, digits = 3) =>
  values.map((value) => value.toFixed(digits)).join(" ");
