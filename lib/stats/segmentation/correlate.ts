import { twoSidedNormal } from "../../base/distributions";
import { transposeTimes } from "../../engine/algebra";
import { crossProduct } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import type { Pace } from "../../engine/pace";
import type { RankedPairs } from "./grouping";

export const longestFilter = 5;

function laggedSum(values: Float64Array, lag: number): number {
  let total = 0;
  for (let at = lag; at < values.length; at++) total += values[at] * values[at - lag];
  return total;
}

function centre(values: Float64Array): void {
  let total = 0;
  for (let at = 0; at < values.length; at++) total += values[at];
  const level = total / values.length;
  for (let at = 0; at < values.length; at++) values[at] -= level;
}

/** The Yule-Walker autoregression of least AIC, by Levinson and Durbin's recursion. */
function chooseFilter(values: Float64Array): number[] {
  const sums = [laggedSum(values, 0)];
  let [weights, best]: number[][] = [[], []];
  let variance = sums[0];
  let least = values.length * Math.log(variance);
  for (let order = 1; order <= longestFilter && variance > 0; order++) {
    sums.push(laggedSum(values, order));
    const partial =
      weights.reduce((rest, weight, at) => rest - weight * sums[order - 1 - at], sums[order]) /
      variance;
    weights = [
      ...weights.map((weight, at, all) => weight - partial * all[order - 2 - at]),
      partial,
    ];
    variance *= 1 - partial ** 2;
    const score = values.length * Math.log(variance) + 2 * order;
    if (score < least) [least, best] = [score, weights];
  }
  return best;
}

function subtractFrom(
  target: Float64Array,
  source: Float64Array,
  offset: number,
  weight: number,
): void {
  for (let at = 0; at < target.length; at++) target[at] -= weight * source[offset + at];
}

function setColumn(
  { columns, values }: Matrix,
  column: number,
  source: Float64Array,
  factor: number,
): void {
  for (let row = 0; row < source.length; row++)
    values[row * columns + column] = factor * source[row];
}

/** Each column's AR residuals, on the rows that all have, centred and of unit length. */
export function unitResiduals(components: Matrix, prewhiten: boolean): Matrix {
  const columns = Array.from({ length: components.columns }, (_, at) => components.column(at));
  for (const column of columns) centre(column);
  const lengths = columns.map((column) => Math.sqrt(laggedSum(column, 0)));
  // A given precision may leave components that are nothing but rounding error.
  const floor = 1e-9 * Math.max(...lengths);
  const filters = columns.map((column, at) =>
    prewhiten && lengths[at] > floor ? chooseFilter(column) : [],
  );
  const first = Math.max(...filters.map(({ length }) => length));
  const unit = new Matrix(components.rows - first, columns.length);
  const errors = new Float64Array(unit.rows);
  for (const [at, column] of columns.entries()) {
    errors.set(column.subarray(first));
    for (const [lag, weight] of filters[at].entries())
      subtractFrom(errors, column, first - lag - 1, weight);
    centre(errors);
    const length = Math.sqrt(laggedSum(errors, 0));
    if (length > floor) setColumn(unit, at, errors, 1 / length);
  }
  return unit;
}

/** From lag 0 on. Entry (i, j) relates column i to column j that many rows before. */
export async function* correlations(
  unit: Matrix,
  lags: number,
  pace: Pace,
): AsyncGenerator<Matrix> {
  yield crossProduct(unit);
  for (let lag = 1; lag <= lags; lag++) {
    await pace({ stage: "group", done: lag, total: lags + 1 });
    yield transposeTimes(unit.rowRange(lag), unit.rowRange(0, unit.rows - lag));
  }
}

/** Raises each entry of the upper triangle to the size of that entry of `lagged`, or its mirror. */
export function keepLargest({ rows: size, values }: Matrix, { values: lagged }: Matrix): void {
  for (let i = 0; i < size; i++) {
    for (let j = i + 1; j < size; j++) {
      const larger = Math.max(Math.abs(lagged[i * size + j]), Math.abs(lagged[j * size + i]));
      if (larger > values[i * size + j]) values[i * size + j] = larger;
    }
  }
}

/** ln P(|Z| > value), by Mills' ratio where the probability would underflow. */
function logTail(value: number): number {
  if (value < 35) return Math.log(twoSidedNormal(value));
  const series = 1 - value ** -2 + 3 * value ** -4;
  return Math.log((Math.sqrt(2 / Math.PI) * series) / value) - value ** 2 / 2;
}

/** -ln of each pair's Simes p-value over lags of both signs, in the upper triangle. */
export async function simesStrengths(
  byLag: readonly Matrix[],
  rows: number,
  pace: Pace,
): Promise<Matrix> {
  const size = byLag[0].rows;
  const strengths = new Matrix(size, size);
  const sizes = new Float64Array(2 * byLag.length - 1);
  const middle = byLag.length - 1;
  for (let i = 0; i < size; i++) {
    await pace({ stage: "test", done: i, total: size });
    for (let j = i + 1; j < size; j++) {
      for (let lag = 0; lag <= middle; lag++) {
        sizes[middle - lag] = Math.abs(byLag[lag].get(j, i));
        sizes[middle + lag] = Math.abs(byLag[lag].get(i, j));
      }
      let least = 0;
      for (const [at, value] of sizes.sort().entries()) {
        const factor = sizes.length / (sizes.length - at);
        least = Math.min(least, logTail(Math.sqrt(rows) * value) + Math.log(factor));
      }
      strengths.set(i, j, -least);
    }
  }
  return strengths;
}

/** How many pairs Benjamini and Hochberg's rule rejects, given -ln of their p-values. */
export function pairsByFdr({ strengths }: RankedPairs, rate: number): number {
  const passes = (strength: number, at: number): boolean =>
    -strength <= Math.log(((at + 1) * rate) / strengths.length);
  return strengths.findLastIndex(passes) + 1;
}
