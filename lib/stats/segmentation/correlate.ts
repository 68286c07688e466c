import { twoSidedNormal } from "../../base/distributions";
import { transposeTimes } from "../../engine/algebra";
import { crossProduct } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import type { Pace } from "../../engine/pace";
import type { RankedPairs } from "./grouping";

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
