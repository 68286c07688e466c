import { tabulate, variance } from "../../base/arrays";
import { InputError } from "../../base/errors";
import { quote } from "../../base/text";
import { centered, scale, triangularFactor } from "../../engine/algebra";
import { crossProduct } from "../../engine/dense";
import type { Matrix } from "../../engine/matrix";
import { requireRows } from "../origins";
import { requireFullRank } from "../regression/system";

/** The residuals from the mean. */
export interface Sample {
  series: readonly string[];
  /** Time x series. */
  values: Matrix;
}

export function meanSquares({ rows, columns, values }: Matrix): Float64Array {
  const squares = new Float64Array(columns);
  for (let row = 0, at = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++, at++)
      squares[column] += values[at] * values[at];
  }
  return squares.map((total) => total / rows);
}

/** The columns over their root mean squares, and those. */
export function standardize(values: Matrix): { data: Matrix; scales: Float64Array } {
  const scales = meanSquares(values).map(Math.sqrt);
  const data = values.copy();
  for (let row = 0, at = 0; row < data.rows; row++) {
    for (let column = 0; column < data.columns; column++, at++) data.values[at] /= scales[column];
  }
  return { data, scales };
}

/** With divisor n - 1. */
export function sampleCovariance(values: Matrix): Matrix {
  return scale(crossProduct(centered(values)), 1 / (values.rows - 1));
}

export function toCorrelation(covariance: Matrix): Matrix {
  const roots = tabulate(covariance.rows, (at) => Math.sqrt(covariance.get(at, at)));
  return covariance.map((value, row, column) =>
    row === column ? 1 : value / (roots[row] * roots[column]),
  );
}

/** D matrix D, for D = diag(scales). */
export function inUnits(matrix: Matrix, scales: Float64Array): Matrix {
  return matrix.map((value, row, column) => value * (scales[row] * scales[column]));
}

/** @throws {@link InputError} `CONSTANT_SERIES` if the mean leaves only rounding error. */
export function requireVariation({ series, values }: Sample, data: Matrix): void {
  const sizes = meanSquares(data);
  const flat = sizes.findIndex((size, at) => !(variance(values.column(at)) > 1e-26 * size));
  if (flat < 0) return;
  const message = `Series ${quote(series[flat])} never departs from its mean, so it has no volatility.`;
  throw new InputError("CONSTANT_SERIES", `${message} Leave it out.`);
}

/** @throws {@link InputError} If the sample covariance is singular. */
export function requireCovariance({ series, values }: Sample, model: string): void {
  const remedy = 'Use fewer series, or model "garch", which takes each alone.';
  requireRows(values.rows, series.length + 2, `${model} of ${series.length} series`, remedy);
  const describe = (column: number): string => `the residual of ${quote(series[column])}`;
  requireFullRank(triangularFactor(centered(values)), describe, remedy);
}
