// The simulation designs of the three papers on tensor models, for studies, benchmarks and tests.
import { expandTensor, simulateVarma } from "lagwise";
import { eigenvalues, svd } from "../../dist/engine/algebra.js";
import { Matrix } from "../../dist/engine/matrix.js";
import { normalMatrix } from "../../dist/engine/random.js";
import { companionRoots } from "../../dist/model/companion.js";

export const range = (length, make = (at) => at) => Array.from({ length }, (_, at) => make(at));
export const total = (values) => values.flat(9).reduce((sum, value) => sum + value, 0);
export const average = (values) => total(values) / values.flat(9).length;
export const dot = (left, right) => left.reduce((sum, value, at) => sum + value * right[at], 0);
export const diagonal = (values) =>
  values.map((value, i) => values.map((_, j) => (i === j) * value));
export const identity = (size) => diagonal(range(size, () => 1));
export const normals = (rows, columns, seed, stream) =>
  normalMatrix(rows, columns, seed, 1000 + stream).toRows();

export function distance(left, right) {
  const other = right.flat(9);
  return Math.sqrt(total(left.flat(9).map((value, at) => (value - other[at]) ** 2)));
}

export const orthonormal = (rows, columns, seed, stream) =>
  svd(normalMatrix(rows, columns, seed, 1000 + stream)).left.toRows();

/** Columns on disjoint random sets of at most three rows. */
export function sparseOrthonormal(rows, columns, seed, stream) {
  const draws = normals(rows, 2, seed, stream);
  const order = range(rows).sort((first, second) => draws[first][0] - draws[second][0]);
  const kept = order.slice(0, 3 * columns);
  const vectors = range(columns, (column) =>
    range(rows, (row) => (kept.indexOf(row) % columns === column ? draws[row][1] : 0)),
  );
  return range(rows, (row) => vectors.map((vector) => vector[row] / Math.hypot(...vector)));
}

const radiusOf = (ar) => companionRoots(Matrix.fromBlocks(ar, ar[0].length))[0].modulus;

/** `[equation][series][lag]` as `ar`. */
export const toLags = (tensor) =>
  range(tensor[0][0].length, (lag) => tensor.map((row) => row.map((entry) => entry[lag])));

export const simulate = (
  { ar = [], ma = [], sigma = identity([...ar, ...ma][0].length) },
  length,
  seed,
) => simulateVarma({ ar, ma, sigma }, { length, seed });

/** A superdiagonal core and orthonormal loadings, redrawn until the VAR is stationary. */
export function tuckerDesign(series, lags, strengths, seed, loadingsOf = orthonormal) {
  const core = diagonal(strengths).map((row) =>
    row.map((value, j) => row.map((_, k) => (j === k) * value)),
  );
  for (let draw = 0; ; draw++) {
    const loadings = [series, series, lags].map((size, mode) =>
      loadingsOf(size, strengths.length, seed, 3 * draw + mode),
    );
    const ar = toLags(expandTensor({ core, loadings }));
    if (radiusOf(ar) < 0.99) return { ar, loadings, core };
  }
}

/** y_t = e_t - Theta e_{t-1}, with a real root of -0.7 (A), a pair 0.7 exp(i pi/4) (B), or both (C). */
export function sarmaDesign(name, series, seed) {
  const turn = 0.7 * Math.SQRT1_2;
  const block = {
    A: [[-0.7]],
    B: [
      [turn, turn],
      [-turn, turn],
    ],
    C: [
      [-0.7, 0, 0],
      [0, turn, turn],
      [0, -turn, turn],
    ],
  }[name];
  const basis = orthonormal(series, block.length, seed, 0);
  const theta = basis.map((left) =>
    basis.map((right) =>
      dot(
        left,
        block.map((row) => dot(row, right)),
      ),
    ),
  );
  return { ma: [theta.map((row) => row.map((value) => -value))], basis };
}

/** Uniform on (-1, 1): the angle of a pair of normal draws. */
export const uniforms = (count, seed, stream) =>
  normals(count, 2, seed, stream).map(([x, y]) => Math.atan2(x, y) / Math.PI);

const outer = (vectors) =>
  vectors.reduce((head, next) => next.flatMap((y) => head.map((x) => x * y)));

/** A flat row, its first index running fastest, as nested arrays. */
export const nest = (row, [size, ...rest]) =>
  rest.length === 0
    ? row
    : range(size, (at) =>
        nest(
          row.filter((_, i) => i % size === at),
          rest,
        ),
      );

/**
 * Two components with weights 0.6 and 0.8, rescaled to a spectral radius of 0.8. The predictors are
 * the last response if `lagged`, and otherwise independent AR(1) series. Rows are flat.
 */
export function cpDesign(shape, length, lagged, seed) {
  const modes = [...shape, ...shape];
  const vectors = range(2, (component) =>
    modes.map((size, mode) => {
      const draws = uniforms(size, seed, 10 + 20 * component + mode);
      return draws.map((value) => value / Math.hypot(...draws));
    }),
  );
  const outputs = vectors.map((own) => outer(own.slice(0, shape.length)));
  const inputs = vectors.map((own) => outer(own.slice(shape.length)));
  const small = inputs.map((input) =>
    outputs.map((output, at) => dot(input, output) * [0.6, 0.8][at]),
  );
  const weights = [0.6, 0.8].map(
    (weight) => (0.8 * weight) / eigenvalues(Matrix.fromRows(small))[0].modulus,
  );
  const signal = (row) => {
    const factors = inputs.map((input, at) => weights[at] * dot(input, row));
    return row.map((_, i) => factors[0] * outputs[0][i] + factors[1] * outputs[1][i]);
  };
  const size = outputs[0].length;
  const burnIn = 100;
  const [errors, shocks] = [0, 1].map((stream) => normals(length + burnIn, size, seed, stream));
  const persistence = uniforms(size, seed, 2);
  const [responses, predictors] = [[errors[0]], [shocks[0]]];
  for (let time = 1; time < length + burnIn; time++) {
    const own = predictors[time - 1].map((value, i) => persistence[i] * value + shocks[time][i]);
    predictors.push(lagged ? responses[time - 1] : own);
    responses.push(signal(predictors[time]).map((value, i) => value + errors[time][i]));
  }
  const loadings = modes.map((count, mode) =>
    range(count, (i) => vectors.map((own) => own[mode][i])),
  );
  return {
    responses: responses.slice(burnIn),
    predictors: predictors.slice(burnIn),
    truth: { weights, loadings },
    signal,
  };
}
