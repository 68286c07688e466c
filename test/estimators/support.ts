import { range } from "../support/data";

// Plain matrix algebra for the oracles, which owe nothing to the library.
export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const dot = (left, right) => sum(left.map((value, at) => value * right[at]));
export const transpose = (rows) => rows[0].map((_, column) => rows.map((row) => row[column]));
export const largest = (values) => Math.max(...values.flat(9).map(Math.abs));

export function times(left, right) {
  const columns = transpose(right);
  return left.map((row) => columns.map((column) => dot(row, column)));
}

export const combine = (left, right, factor) =>
  left.map((row, i) => row.map((value, j) => value + factor * right[i][j]));

export const identity = (size) => range(size, (i) => range(size, (j) => Number(i === j)));

export function centre(rows) {
  const means = transpose(rows).map((column) => sum(column) / rows.length);
  return rows.map((row) => row.map((value, at) => value - means[at]));
}

/** Gauss-Jordan, for a positive definite matrix. */
export function invert(matrix) {
  const size = matrix.length;
  const work = identity(size).map((row, at) => [...matrix[at], ...row]);
  for (let pivot = 0; pivot < size; pivot++) {
    const lead = work[pivot].map((value) => value / work[pivot][pivot]);
    for (const [at, row] of work.entries()) {
      work[at] = at === pivot ? lead : row.map((value, j) => value - row[pivot] * lead[j]);
    }
  }
  return work.map((row) => row.slice(size));
}

/** Row t holds rows t + lags - 1 down to t: the regressors of row t + lags. */
export const stacked = (rows, lags) =>
  range(rows.length - lags + 1, (t) =>
    rows
      .slice(t, t + lags)
      .reverse()
      .flat(),
  );

/** `[lag][equation][series]` as a row for each equation. */
export const byEquation = (ar) => ar[0].map((_, row) => ar.flatMap((block) => block[row]));
