import { tabulate } from "../base/arrays";
import { InputError, type Warning } from "../base/errors";
import { listNames } from "../base/text";
import { orthogonalComplement } from "../engine/algebra";
import { multiply } from "../engine/dense";
import { Matrix } from "../engine/matrix";
import { spreads } from "./validation";

// dy_t = alpha beta' y_{t-1} + sum_j Gamma_j dy_{t-j} + ...

/** [A_1 ... A_p] of the levels, from Pi = alpha beta' and [Gamma_1 ... Gamma_{p-1}]. */
export function levelsAr(pi: Matrix, gamma: Matrix): Matrix {
  const size = pi.rows;
  return Matrix.build(size, size + gamma.columns, (row, column) => {
    const own = column < gamma.columns ? gamma.get(row, column) : 0;
    return (
      own +
      (column < size
        ? Number(row === column) + pi.get(row, column)
        : -gamma.get(row, column - size))
    );
  });
}

/** "relation 1", "relation 2", ... */
export function relationNames(rank: number): string[] {
  return tabulate(rank, (index) => `relation ${index + 1}`);
}

/** @throws {@link InputError} Unless the rank is at most the number of series. */
export function requireRank(rank: number | undefined, series: number): void {
  if (rank === undefined || rank <= series) return;
  throw new InputError(
    "INVALID_OPTION",
    `rank is ${rank}, but ${series} series have at most ${series} relations.`,
  );
}

/** Why beta' = [I, b] fails or is fragile, and what to do. */
export function normalizationAdvice(series: readonly string[], rank: number): string {
  return (
    `The relations are normalised on ${listNames(series.slice(0, rank))}, which the data do not ` +
    "tie to that many of them. Reorder the series so that those in the relations come first, or lower rank."
  );
}

/** Gonzalo and Granger's combinations alpha_perp' y, which no relation corrects. */
export interface CommonTrends {
  /** `[series][trend]`. Only their span is identified. */
  weights: number[][];
  /** `[time][trend]` */
  values: number[][];
}

export function commonTrends(alpha: Matrix, levels: Matrix): CommonTrends {
  const scales = spreads(levels);
  const standardize = (matrix: Matrix): Matrix => matrix.map((value, row) => value / scales[row]);
  const weights = standardize(orthogonalComplement(standardize(alpha)));
  return { weights: weights.toRows(), values: multiply(levels, weights).toRows() };
}

/** An explosive root, beyond the unit roots that the model imposes. */
export function explosiveWarnings(radius: number): Warning[] {
  if (radius <= 1 + 1e-6) return [];
  const message = `The fitted process is explosive (spectral radius ${radius.toFixed(4)}). Try a lower rank or other lags.`;
  return [{ code: "UNSTABLE", message }];
}
