import { InputError } from "../../base/errors";
import {
  add,
  beside,
  leastSquares,
  solveUpper,
  subtract,
  timesTranspose,
  triangularFactor,
} from "../../engine/algebra";
import { Matrix } from "../../engine/matrix";
import { sumBlocks } from "../../model/companion";
import { lagMatrix, lagRange } from "../../model/design";
import { normalizationAdvice } from "../../model/error-correction";
import type { Roles } from "../../model/exog";
import { requireRows } from "../../model/origins";
import { factorSystem } from "../../model/regression/system";
import { correctionDesigns, unrestrictedSystem } from "../../stats/cointegration/reduced-rank";
import type { Estimate } from "./estimate";
import {
  combine,
  fitCombination,
  leastSquaresStage,
  maBasis,
  makeInvertible,
  maRadius,
} from "./moving-average";
import type { CointegratedVarmaSpec } from "./schema";

/**
 * Poskitt's estimator: feasible GLS with Pi unrestricted and the long VAR's residuals for the
 * shocks, and then the nearest Pi of the given rank. The equations share their other regressors,
 * so those are projected out and only the MA coefficients are solved for jointly.
 */
export function poskitt(
  roles: Roles,
  shocks: Matrix,
  spec: CointegratedVarmaSpec,
): { estimate: Estimate; repaired: boolean } {
  const { lags, maLags, longLags, rank, maForm } = spec;
  const { series, responses: levels } = roles;
  const size = series.length;
  const system = unrestrictedSystem(
    correctionDesigns(roles, { lags, deterministic: "none" }),
    series,
  );
  factorSystem(system);
  const first = maLags === 0 ? lags : longLags + maLags;
  const tied = maForm === "full" ? maLags * size : maLags;
  requireRows(
    levels.rows,
    first + (lags + 1) * size + tied,
    `A VARMA with lags = ${lags} and maLags = ${maLags}`,
    "Add rows or lower the orders.",
  );
  const { coefficients, residuals } = leastSquares(
    system.values.rowRange(first - lags),
    beside([
      system.responses.rowRange(first - lags),
      lagMatrix(shocks, lagRange(1, maLags), first),
    ]),
  );

  const basis = maBasis(maForm, size, maLags);
  const [target, lagged] = [residuals.columnRange(0, size), residuals.columnRange(size)];
  const terms = basis.map((direction) => timesTranspose(lagged, direction));
  const sigmaRoot = triangularFactor(
    combine(
      target,
      terms,
      leastSquaresStage(levels, spec)(target, terms).map((weight) => -weight),
    ),
  );
  const whiten = (errors: Matrix): Matrix => solveUpper(sigmaRoot, errors, { onRight: true });
  const fitted = combine(
    new Matrix(size, size * maLags),
    basis,
    fitCombination(whiten(target), terms.map(whiten)),
  );
  const slopes = subtract(
    coefficients.columnRange(0, size),
    timesTranspose(coefficients.columnRange(size), fitted),
  ).transpose();
  const repaired = maRadius(fitted, maForm) >= 1;
  const ma = repaired ? makeInvertible(fitted, maForm) : fitted;

  // b is the GLS regression of Pi's last columns on its first, weighted by (M(1) Sigma M(1)')^-1.
  const pi = slopes.columnRange((lags - 1) * size);
  const longRunRoot = triangularFactor(
    timesTranspose(sigmaRoot, add(Matrix.identity(size), sumBlocks(ma))),
  );
  const weighted = solveUpper(longRunRoot, pi, { transpose: true });
  const reduction = leastSquares(weighted.columnRange(0, rank), weighted.columnRange(rank));
  if (reduction.dependent.length > 0)
    throw new InputError("RANK_DEFICIENT", normalizationAdvice(series, rank));
  const beta = Matrix.stack([Matrix.identity(rank), reduction.coefficients.transpose()]);
  return {
    estimate: {
      alpha: pi.columnRange(0, rank),
      beta,
      gamma: slopes.columnRange(0, (lags - 1) * size),
      ma,
    },
    repaired,
  };
}
