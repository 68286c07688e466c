import { tabulate } from "../../base/arrays";
import { beside, leastSquares } from "../../engine/algebra";
import { crossProduct } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import { type Criterion, criterionScore } from "../../model/criteria";
import { lagMatrix, lagRange, ones } from "../../model/design";
import type { FactorSpec } from "./schema";

/** What one series is regressed on, besides an intercept. */
export interface Terms {
  /** The first so many factors. */
  rank: number;
  lags: number;
  ownLags: number;
}

export interface Equation extends Terms {
  /** The intercept, the factors lag by lag, and the own lags. */
  coefficients: Float64Array;
  /** Up to the last row. */
  residuals: Float64Array;
}

/** The fewest rows on which the longest regression, `step` rows ahead, leaves an error. */
export function rowsNeeded({ rank, lags, ownLags }: Terms, step: number): number {
  return Math.max(lags, ownLags) + step + rank * lags + ownLags + 1;
}

/** The regressors of rows first..end-1, as they are known `step` rows before. */
export function regressors(
  factors: Matrix,
  own: Matrix,
  { rank, lags, ownLags }: Terms,
  step: number,
  first: number,
  end: number = own.rows,
): Matrix {
  const leading = rank === factors.columns ? factors : factors.columnRange(0, rank);
  return beside([
    ones(end - first),
    lagMatrix(leading, lagRange(step, step + lags - 1), first, end),
    lagMatrix(own, lagRange(step, step + ownLags - 1), first, end),
  ]);
}

/**
 * Partials a variable out of the later ones, in the upper triangle of their products. One that
 * earlier variables explain is passed over.
 */
function eliminate({ rows: size, values }: Matrix, pivot: number, floor: number): void {
  const square = values[pivot * size + pivot];
  if (square <= floor) return;
  for (let row = pivot + 1; row < size; row++) {
    const weight = values[pivot * size + row] / square;
    for (let at = row; at < size; at++)
      values[row * size + at] -= weight * values[pivot * size + at];
  }
}

function block(products: Matrix, kept: readonly number[]): Matrix {
  return Matrix.build(kept.length, kept.length, (i, j) => products.get(kept[i], kept[j]));
}

/** The best of every number of factor lags, own lags and, if `ranks` has several, factors. */
function chooseTerms(
  products: Matrix,
  rows: number,
  longest: Terms,
  ranks: readonly number[],
  criterion: Criterion,
): Terms {
  const ownColumns = lagRange(1 + longest.rank * longest.lags, products.rows - 1);
  const floorOf = (column: number): number => 1e-12 * products.get(column, column);
  let best = { score: Infinity, terms: { rank: 0, lags: 0, ownLags: 0 } };
  for (const rank of ranks) {
    const factorColumns = tabulate(
      rank * longest.lags,
      (at) => 1 + Math.floor(at / rank) * longest.rank + (at % rank),
    );
    const columns = [0, ...factorColumns, ...ownColumns];
    const work = block(products, columns);
    for (let lags = 0, pivot = 0; lags <= longest.lags; lags++) {
      for (; pivot <= rank * lags; pivot++) eliminate(work, pivot, floorOf(columns[pivot]));
      const rest = block(work, lagRange(1 + factorColumns.length, columns.length - 1));
      for (let ownLags = 0; ownLags <= longest.ownLags; ownLags++) {
        if (ownLags > 0) eliminate(rest, ownLags - 1, floorOf(ownColumns[ownLags - 1]));
        const squares = Math.max(rest.values[rest.values.length - 1], floorOf(products.rows - 1));
        const size = { rows, series: 1, parameters: pivot + ownLags };
        const score = criterionScore(
          { ...size, logDeterminant: Math.log(squares / rows) },
          criterion,
        );
        if (score < best.score) best = { score, terms: { rank: lags && rank, lags, ownLags } };
      }
    }
  }
  return best.terms;
}

/**
 * Regresses a series on what is known `step` rows before. Candidates are compared on the same rows,
 * and the one chosen is fitted to all that it can use.
 */
export function fitEquation(
  factors: Matrix,
  own: Matrix,
  spec: FactorSpec,
  step: number,
): Equation {
  const firstRow = ({ lags, ownLags }: Terms): number => Math.max(lags, ownLags, 1) + step - 1;
  let terms: Terms = { rank: factors.columns, lags: spec.lags, ownLags: spec.ownLags };
  if (spec.criterion !== undefined) {
    const first = firstRow(terms);
    const all = beside([regressors(factors, own, terms, step, first), own.rowRange(first)]);
    const ranks = lagRange(spec.rankRule === "criterion" ? 1 : terms.rank, terms.rank);
    terms = chooseTerms(crossProduct(all), all.rows, terms, ranks, spec.criterion);
  }
  const first = firstRow(terms);
  const fit = leastSquares(regressors(factors, own, terms, step, first), own.rowRange(first));
  return { ...terms, coefficients: fit.coefficients.values, residuals: fit.residuals.values };
}
