import { indexOfMinimum, tabulate } from "../../base/arrays";
import {
  beside,
  leastSquares,
  logDeterminant,
  product,
  scale,
  solve,
  submatrix,
  subtract,
} from "../../engine/algebra";
import { crossProduct } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import { type Criterion, criterionScore } from "../../model/criteria";
import { lagMatrix, lagRange } from "../../model/design";
import { requireRows } from "../../model/origins";
import { echelonPattern } from "../../model/pattern";
import { columnIndex } from "../../panel/tabular";
import type { Sample } from "../residuals";

export interface IndexCandidate {
  indices: number[];
  /** The criterion, on standardised series. The lowest wins. */
  score: number;
}

export interface IndexSearch {
  lags?: number;
  maxLags: number;
  criterion: Criterion;
  targets?: string[];
}

/** The moments of [y - e, lags of y, lags of e, y], with a long VAR's residuals for e. */
function secondStageMoments(values: Matrix, lags: number, largest: number): Matrix {
  const { residuals } = leastSquares(
    lagMatrix(values, lagRange(1, lags), lags),
    values.rowRange(lags),
  );
  const used = values.rowRange(lags);
  const joined = beside([
    subtract(used, residuals).rowRange(largest),
    lagMatrix(used, lagRange(1, largest), largest),
    lagMatrix(residuals, lagRange(1, largest), largest),
    used.rowRange(largest),
  ]);
  // A trace of ridge lets through the collinear regressors of indices that are too high.
  return scale(crossProduct(joined), 1 / joined.rows).map((value, row, column) =>
    row === column ? value + 1e-10 : value,
  );
}

/** The residual covariance of some equations. Those with the same regressors share a solve. */
function residualCovariance(moments: Matrix, targets: number[], regressors: number[][]): Matrix {
  const first = moments.columns - regressors.length;
  const groups = new Map<string, number[]>();
  const weights = new Matrix(moments.rows, targets.length);
  for (const [at, equation] of targets.entries()) {
    weights.set(first + equation, at, 1);
    const key = regressors[equation].join();
    if (key !== "") groups.set(key, [...(groups.get(key) ?? []), at]);
  }
  for (const members of groups.values()) {
    const used = regressors[targets[members[0]]];
    const responses = members.map((at) => first + targets[at]);
    const slopes = solve(submatrix(moments, used, used), submatrix(moments, used, responses));
    for (const [row, regressor] of used.entries()) {
      for (const [column, at] of members.entries()) {
        weights.set(regressor, at, -slopes.get(row, column));
      }
    }
  }
  return product(weights.transpose(), moments, weights);
}

/**
 * Hannan and Kavalieris's search: the best common index, and then each series' own from the last
 * to the first, which keeps at least one. Every fit is Hannan and Rissanen's, on one sample.
 */
export function searchIndices(
  { series, values }: Sample,
  settings: IndexSearch,
): { indices: number[]; lags: number; candidates: IndexCandidate[] } {
  const { rows, columns: size } = values;
  const affordable = Math.floor(rows / (4 * size));
  const { lags = Math.max(2, Math.min(Math.ceil(1.5 * Math.log(rows)), affordable)) } = settings;
  const largest = Math.max(1, Math.min(settings.maxLags, lags - 1, affordable));
  requireRows(
    rows,
    lags + largest + (Math.max(lags, 2 * largest) + 1) * size + 1,
    `A search for the Kronecker indices of ${size} series`,
    "Use fewer series, or more rows.",
  );
  const targets = [...new Set(settings.targets ?? series)].map((name) => columnIndex(series, name));
  const moments = secondStageMoments(values, lags, largest);
  const candidates: IndexCandidate[] = [];
  const consider = (indices: number[]): void => {
    const { lagZero, ar, ma, parameters } = echelonPattern(indices);
    const free = (blocks: boolean[][][], equation: number, first: number): number[] =>
      blocks.flatMap((block, lag) =>
        block[equation].flatMap((isFree, at) => (isFree ? [(first + lag) * size + at] : [])),
      );
    const regressors = tabulate(size, (equation) => [
      ...free([lagZero, ...ar], equation, 0),
      ...free(ma, equation, 1 + largest),
    ]);
    const fit = {
      logDeterminant: logDeterminant(residualCovariance(moments, targets, regressors)),
      rows: rows - lags - largest,
      series: targets.length,
      parameters,
    };
    candidates.push({ indices, score: criterionScore(fit, settings.criterion) });
  };
  const best = (): number[] =>
    candidates[indexOfMinimum(candidates.map(({ score }) => score))].indices;

  for (const common of lagRange(1, largest)) consider(series.map(() => common));
  for (let column = size - 1; column >= 0; column--) {
    const held = best();
    for (const index of lagRange(column === 0 ? 1 : 0, held[column] - 1)) {
      consider(held.map((own, at) => (at === column ? index : own)));
    }
  }
  return { indices: [...best()], lags, candidates };
}
