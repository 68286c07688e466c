import { tabulate } from "../base/arrays";
import { beside } from "../engine/algebra";
import { Matrix } from "../engine/matrix";

/** first, first + 1, ..., last; empty if last is less than first. */
export function lagRange(first: number, last: number): number[] {
  return tabulate(last - first + 1, (index) => first + index);
}

/**
 * The row [v_{t-l} for each l of `lags`] for every t from `first` up to, but without, `end`.
 * Values before row 0 are taken as zero.
 */
export function lagMatrix(
  values: Matrix,
  lags: readonly number[],
  first: number,
  end: number = values.rows,
): Matrix {
  const shifted = (lag: number): Matrix => {
    if (lag <= first) return values.rowRange(first - lag, end - lag);
    const padding = new Matrix(Math.min(lag, end) - first, values.columns);
    return Matrix.stack([padding, values.rowRange(0, Math.max(0, end - lag))]);
  };
  return lags.length === 0 ? new Matrix(end - first, 0) : beside(lags.map(shifted));
}

/** Row t is v_t - v_{t-1}. Row 0 is zero, so that rows keep their numbers. */
export function changes(values: Matrix): Matrix {
  return values.map((value, row, column) => (row === 0 ? 0 : value - values.get(row - 1, column)));
}

/** A column of ones. */
export function ones(rows: number): Matrix {
  return new Matrix(rows, 1, new Float64Array(rows).fill(1));
}
