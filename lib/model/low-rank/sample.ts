import { mean, tabulate } from "../../base/arrays";
import { innerProduct, svd, timesTranspose, transposeTimes } from "../../engine/algebra";
import { multiply } from "../../engine/dense";
import type { Run } from "../../engine/job";
import type { Factored } from "../../engine/low-rank";
import { Matrix } from "../../engine/matrix";
import { modeProducts, type Tucker } from "../../engine/tensor";
import { balancedRadius } from "../linear/parameters";
import { type LinearProcess, linearProcess, order } from "../linear/process";
import { spreads } from "../validation";

/** A low-rank model sees (value - centre) / scale. */
export interface Units {
  centres: Float64Array;
  scales: Float64Array;
}

export interface Sample extends Units {
  values: Matrix;
}

export function inUnits(data: Matrix, { centres, scales }: Units): Matrix {
  return data.map((value, _, column) => (value - centres[column]) / scales[column]);
}

export function toSample(
  data: Matrix,
  { intercept, standardize }: { intercept: boolean; standardize: boolean },
): Sample {
  const centre = (column: number): number => {
    const values = data.column(column);
    // Taken about the first value, so that a constant series becomes exactly zero.
    return values[0] + mean(values.map((value) => value - values[0]));
  };
  const centres = new Float64Array(data.columns).map((_, at) => (intercept ? centre(at) : 0));
  const scales = standardize ? Float64Array.from(spreads(data)) : centres.map(() => 1);
  return { centres, scales, values: inUnits(data, { centres, scales }) };
}

export function meanSquare(values: Matrix): number {
  return innerProduct(values, values) / values.values.length;
}

/** y_t = offset + left right' (y_{t-1}, ..., y_{t-P}), in a sample's units. */
export interface Recursion extends Factored {
  offset: Float64Array;
}

/** The lags' weights in each response factor, (series, lag) x factor. */
export function predictorWeights({ core, factors }: Tucker): Matrix {
  const { shape, values } = modeProducts(core, [undefined, factors[1], factors[2]]);
  return new Matrix(shape[1] * shape[2], shape[0], values);
}

export function factored(weights: Tucker): Factored {
  return { left: weights.factors[0], right: predictorWeights(weights) };
}

/** With `intercept`, the offset that gives the residuals mean zero. */
export function withOffset(
  { values }: Sample,
  { left, right }: Factored,
  intercept: boolean,
): Recursion {
  const size = values.columns;
  if (!intercept) return { left, right, offset: new Float64Array(size) };
  const lags = right.rows / size;
  const columns = tabulate(size, (column) => values.column(column));
  const meanAt = (lag: number, column: number): number =>
    mean(columns[column].subarray(lags - lag, values.rows - lag));
  const past = Matrix.build(1, right.rows, (_, at) => meanAt(1 + Math.floor(at / size), at % size));
  const explained = timesTranspose(multiply(past, right), left).values;
  return { left, right, offset: explained.map((value, column) => meanAt(0, column) - value) };
}

/** [A_1 A_2 ...] in the data's units, written over the same in a sample's. */
export function rescaleLags(ar: Matrix, scales: Float64Array): Matrix {
  for (let row = 0; row < ar.rows; row++) {
    const values = ar.row(row);
    for (let at = 0; at < values.length; at++) values[at] *= scales[row] / scales[at % ar.rows];
  }
  return ar;
}

/** The process in the data's units. `weights`, [A_1 ... A_P] in the sample's, is overwritten. */
export function toProcess(units: Units, weights: Matrix, offset: Float64Array): LinearProcess {
  const { centres, scales } = units;
  const ar = rescaleLags(weights, scales);
  const level = Matrix.build(ar.columns, 1, (at) => centres[at % ar.rows]);
  const intercept = multiply(ar, level).values.map(
    (explained, row) => centres[row] + scales[row] * offset[row] - explained,
  );
  return linearProcess(ar.rows, { intercept, ar });
}

export function expandRecursion(units: Units, { left, right, offset }: Recursion): LinearProcess {
  return toProcess(units, timesTranspose(left, right), offset);
}

/**
 * The spectral radius of lag matrices that map the span of `basis` into itself, on that span.
 *
 * @param project - Gives Q'[A_1 ... A_P] for orthonormal columns Q.
 */
export async function radiusOnSpan(
  basis: Matrix,
  project: (axes: Matrix) => Matrix,
  run: Run,
): Promise<number> {
  if (basis.columns === 0) return 0;
  const axes = svd(basis).left;
  const projected = project(axes);
  const byLag = new Matrix(projected.values.length / axes.rows, axes.rows, projected.values);
  const { values } = multiply(byLag, axes);
  const ar = new Matrix(axes.columns, values.length / axes.columns, values);
  return order(ar) === 0 ? 0 : balancedRadius(ar, new Matrix(1, axes.columns), run);
}

/** The factors follow a small VAR, whose nonzero roots are the whole model's. */
export function factoredRadius({ left, right }: Factored, run: Run): Promise<number> {
  return radiusOnSpan(left, (axes) => timesTranspose(transposeTimes(axes, left), right), run);
}
