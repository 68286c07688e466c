// The designs and the rival estimators of Liu, "Robust Estimation for GARCH Models and VARMA Models", chapter 5.

import { chiSquareQuantile, normalCdf } from "../../dist/base/distributions.js";
import { centered, leastSquares, solveUpper, subtract } from "../../dist/engine/algebra.js";
import { covarianceRoot, crossProduct, multiply } from "../../dist/engine/dense.js";
import { Matrix } from "../../dist/engine/matrix.js";
import { normalMatrix } from "../../dist/engine/random.js";
import { linearProcess, propagate, zeroState } from "../../dist/model/linear/process.js";
import { rowLengths } from "../../dist/stats/ranks/grid.js";

/** Two independent normals, with the covariance [first, between; between, second]. */
function correlate([one, other], first, between, second) {
  const shared = between / Math.sqrt(first);
  return [Math.sqrt(first) * one, shared * one + Math.sqrt(second - shared ** 2) * other];
}

const heavy = (values, spare) =>
  values.map((value) => (value * Math.sqrt(3)) / Math.hypot(...spare.slice(1, 4)));

/** Azzalini's, of shape (5, 2): a normal, mirrored unless a hidden one falls below a slant of it. */
function skewed(normals, spare) {
  const values = correlate(normals, 7, 4, 5);
  const slant = (5 * values[0]) / Math.sqrt(7) + (2 * values[1]) / Math.sqrt(5);
  return values.map((value) => (spare[0] < slant ? value : -value));
}

/** Each turns a normal for each series, and four spare ones, into a shock. */
export const laws = {
  gaussian: (normals) => normals,
  t3: heavy,
  mixture(normals, [pick]) {
    const share = normalCdf(pick);
    if (share > 0.75) return correlate(normals, 4, 0, 3);
    const [first, second] =
      share < 0.375 ? correlate(normals, 7, 5, 5) : correlate(normals, 7, -6, 6);
    return [first + (share < 0.375 ? -5 : 5), second];
  },
  "skew-normal": skewed,
  "skew-t3": (normals, spare) => heavy(skewed(normals, spare), spare),
};

/** Centred rows. The law "outliers" is the Gaussian, with 4 added to every twentieth row. */
export function simulate({ ar = [], ma = [] }, law, length, seed) {
  const size = [...ar, ...ma][0].length;
  const draw = laws[law === "outliers" ? "gaussian" : law];
  const shocks = normalMatrix(length + 500, size + 4, seed, 0)
    .toRows()
    .map((row) => draw(row.slice(0, size), row.slice(size)));
  const process = linearProcess(size, {
    ar: Matrix.fromBlocks(ar, size),
    ma: Matrix.fromBlocks(ma, size),
  });
  const path = propagate(process, zeroState(process), Matrix.fromRows(shocks), 1).rowRange(500);
  return centered(
    path.map((value, row) => value + (law === "outliers" && row % 20 === 19 ? 4 : 0)),
  ).toRows();
}

/** A weighted VAR(1), and its residuals' Mahalanobis lengths. */
function regress(data, weights) {
  const [past, present] = [data.rowRange(0, data.rows - 1), data.rowRange(1)];
  const weigh = (values) => values.map((value, row) => value * Math.sqrt(weights[row]));
  const { coefficients, residuals } = leastSquares(weigh(past), weigh(present));
  const total = weights.reduce((sum, weight) => sum + weight);
  const root = covarianceRoot(crossProduct(residuals).map((value) => value / total));
  const errors = subtract(present, multiply(past, coefficients));
  return {
    ar: [coefficients.transpose().toRows()],
    lengths: rowLengths(solveUpper(root.transpose(), errors, { onRight: true })),
    volume: root.toRows().reduce((product, row, at) => product * row[at], 1),
  };
}

function reweigh(data, first, rounds, weigh) {
  let found = regress(data, first);
  for (let round = 0; round < rounds; round++) found = regress(data, weigh(found.lengths));
  return found;
}

/** The VAR(1) of highest t(5) likelihood. */
export function studentVar(rows) {
  const weigh = (lengths) => lengths.map((length) => (5 + rows[0].length) / (5 + length ** 2));
  return reweigh(Matrix.fromRows(rows), new Float64Array(rows.length - 1).fill(1), 30, weigh);
}

/** Croux and Joossens' reweighted least trimmed squares, which keeps 75% of the rows and then about 99%. */
export function trimmedVar(rows) {
  const data = Matrix.fromRows(rows);
  const cutOf = (lengths) => lengths.slice().sort()[Math.floor(0.75 * lengths.length)];
  const keep = (lengths, cut = cutOf(lengths)) => lengths.map((length) => Number(length <= cut));
  const [best] = [0, 1, 2, 3, 4]
    .map((start) =>
      new Float64Array(rows.length - 1).map((_, row) => Number(row % 31 === 6 * start)),
    )
    .map((first) => reweigh(data, first, 8, keep))
    .sort((left, right) => left.volume - right.volume);
  const widening = chiSquareQuantile(0.99, data.columns) / chiSquareQuantile(0.75, data.columns);
  return regress(data, keep(best.lengths, cutOf(best.lengths) * Math.sqrt(widening)));
}
