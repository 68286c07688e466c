// An oracle that shares no code with the library: the covariance of all cells, from the process's
// impulse responses, and Gaussian conditioning on it.
import { random, range } from "../support/data";

export const build = (rows, columns, entry) =>
  range(rows, (i) => range(columns, (j) => entry(i, j)));
export const identity = (size) => build(size, size, (i, j) => Number(i === j));
export const dot = (left, right) => left.reduce((sum, value, at) => sum + value * right[at], 0);
export const transpose = (matrix) => build(matrix[0].length, matrix.length, (i, j) => matrix[j][i]);
export const times = (left, right) => {
  const columns = transpose(right);
  return left.map((row) => columns.map((column) => dot(row, column)));
};
const plus = (left, right) => left.map((row, i) => row.map((value, j) => value + right[i][j]));

/** Psi_0, Psi_1, ..., until they vanish. */
function responses({ ar, ma, sigma }) {
  const zero = build(sigma.length, sigma.length, () => 0);
  const psi = [identity(sigma.length)];
  const alive = () =>
    psi
      .slice(-ar.length - 1)
      .flat(2)
      .some((value) => Math.abs(value) > 1e-14);
  while (psi.length <= ma.length || alive()) {
    const step = psi.length;
    const lagged = ar.slice(0, step).map((block, lag) => times(block, psi[step - 1 - lag]));
    psi.push(lagged.reduce(plus, ma[step - 1] ?? zero));
  }
  return psi;
}

export function autocovariances(process, count) {
  const psi = responses(process);
  const right = psi.map((block) => times(process.sigma, transpose(block)));
  const zero = process.sigma.map((row) => row.map(() => 0));
  return range(count, (lag) =>
    psi
      .slice(lag)
      .map((block, at) => times(block, right[at]))
      .reduce(plus, zero),
  );
}

/** The joint law of `length` rows, conditioned on the observed cells of `rows`. */
export function condition(rows, process, length = rows.length) {
  const { mean, sigma } = process;
  const lags = autocovariances(process, length);
  const prior = ([s, i], [t, j]) => (s >= t ? lags[s - t][i][j] : lags[t - s][j][i]);
  const cells = rows.flatMap((row, t) =>
    row.flatMap((value, i) => (value === null ? [] : [[t, i]])),
  );
  const root = [];
  const whiten = (values) => {
    const white = [];
    for (const [at, row] of root.entries()) white.push((values[at] - dot(white, row)) / row[at]);
    return white;
  };
  const against = (cell) => whiten(cells.map((other) => prior(cell, other)));
  for (const cell of cells) {
    const row = against(cell);
    root.push([...row, Math.sqrt(prior(cell, cell) - dot(row, row))]);
  }
  const white = whiten(cells.map(([t, i]) => rows[t][i] - mean[i]));
  const logRoot = root.reduce((sum, row, at) => sum + Math.log(row[at]), 0);
  const effects = responses(process).map((block) => times(block, sigma));
  return {
    logLikelihood: -logRoot - (cells.length * Math.log(2 * Math.PI) + dot(white, white)) / 2,
    mean: (t, i) => mean[i] + dot(against([t, i]), white),
    covariance: (left, right) => prior(left, right) - dot(against(left), against(right)),
    shock: (t, i) => dot(whiten(cells.map(([s, j]) => effects[s - t]?.[j][i] ?? 0)), white),
  };
}

/** A stationary process, whose MA part is often not invertible, and rows with gaps. */
export function randomCase(seed) {
  const { uniform, normal } = random(seed);
  const below = (limit) => Math.floor(uniform() * limit);
  const size = 1 + below(seed % 5 === 0 ? 6 : 3);
  const blocks = (order, reach) => {
    const raw = range(order, () => build(size, size, () => (uniform() < 0.3 ? 0 : normal())));
    const norm = Math.max(
      ...range(size, (i) =>
        raw.flatMap((block) => block[i]).reduce((sum, value) => sum + Math.abs(value), 0),
      ),
    );
    return raw.map((block) =>
      block.map((row) => row.map((value) => (reach * value) / (norm || 1))),
    );
  };
  const factor = build(size, size + 2, normal);
  const process = {
    mean: range(size, normal),
    ar: blocks(below(4), 0.85),
    ma: blocks(below(4), 1.6 * uniform()),
    sigma: times(factor, transpose(factor)),
  };
  const share = [0, 0.1, 0.5][below(3)];
  const rows = build(1 + below(22), size, () => (uniform() < share ? null : 2 * normal()));
  return { process, rows };
}

/** The design of the Monte Carlo study. */
export const bivariate = {
  mean: [1, -2],
  ar: [
    [
      [0.7, 0.2],
      [-0.1, 0.5],
    ],
  ],
  ma: [
    [
      [0.4, 0],
      [0.2, 0.3],
    ],
  ],
  sigma: [
    [1, 0.3],
    [0.3, 1],
  ],
};

export function withGaps(rows, share, seed = 1) {
  const { uniform } = random(seed);
  return rows.map((row) => row.map((value) => (uniform() < share ? null : value)));
}

/** Fourth-order central differences in each number of nested arrays, which are restored. */
export function differences(values, evaluate, step = 1e-4) {
  return values.map((value, at) => {
    if (Array.isArray(value)) return differences(value, evaluate, step);
    const [far, near, back, farBack] = [2, 1, -1, -2].map((multiple) => {
      values[at] = value + multiple * step;
      return evaluate();
    });
    values[at] = value;
    return (8 * (near - back) - (far - farBack)) / (12 * step);
  });
}
