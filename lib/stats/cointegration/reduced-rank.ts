import { z } from "zod";
import { scale, solveUpper, svd, transposeTimes, triangularFactor } from "../../engine/algebra";
import type { Matrix } from "../../engine/matrix";
import { changes, lagRange } from "../../model/design";
import type { Exog, Roles } from "../../model/exog";
import { requireRows } from "../../model/origins";
import {
  type Autoregression,
  countRegressors,
  firstRow,
  longLagRule,
  longResiduals,
  outerDesign,
} from "../../model/regression/autoregression";
import {
  type Design,
  joinDesigns,
  laggedDesign,
  timeDesign,
} from "../../model/regression/regressors";
import type { System } from "../../model/regression/system";

/** Johansen's five cases. A restricted term enters the cointegrating relations alone. */
export const deterministicOption = z
  .enum(["none", "restricted-constant", "constant", "restricted-trend", "trend"])
  .default("constant")
  .describe("the time terms; a restricted one enters only the relations");
export type Deterministic = z.output<typeof deterministicOption>;

export interface CorrectionTerms {
  /** Of the levels. */
  lags: number;
  /** Lags of a long autoregression's residuals, which stand in for MA terms. */
  maLags?: number;
  deterministic: Deterministic;
  season?: number;
  exog?: Exog;
}

/** The unrestricted VAR in levels that nests the error-correction model. */
export function levelsTerms({
  lags,
  deterministic,
  season,
  exog,
}: CorrectionTerms): Autoregression {
  return {
    lags,
    season,
    exog,
    intercept: deterministic !== "none",
    trend: deterministic.endsWith("trend"),
  };
}

/** dy_t = Pi `levels` + `shortRun` terms + e_t */
export interface CorrectionDesigns {
  /** y_{t-1}, and then any restricted term. */
  levels: Design;
  shortRun: Design;
  responses: Matrix;
}

/** @throws {@link InputError} `TOO_FEW_ROWS`. */
export function correctionDesigns(roles: Roles, terms: CorrectionTerms): CorrectionDesigns {
  const { series: names, responses: values } = roles;
  const { lags, maLags = 0, deterministic } = terms;
  const unrestricted = levelsTerms(terms);
  const long = { ...unrestricted, lags: longLagRule(values.rows, Math.max(lags, maLags)) };
  const first = maLags === 0 ? firstRow(unrestricted) : firstRow(long) + maLags;
  requireRows(
    values.rows,
    first + countRegressors(unrestricted, names.length) + (maLags + 1) * names.length,
    `An error-correction model of ${names.length} series with lags = ${lags}`,
    "Add rows, or use fewer lags or series.",
  );
  const steps = changes(values);
  const restricted = {
    intercept: deterministic === "restricted-constant",
    trend: deterministic === "restricted-trend",
  };
  const free = {
    ...unrestricted,
    intercept: unrestricted.intercept && !restricted.intercept,
    trend: deterministic === "trend",
  };
  const shocks = maLags === 0 ? values : longResiduals(roles, long);
  return {
    levels: joinDesigns([
      laggedDesign({ term: "ar", names, values, lags: [1] }, first),
      timeDesign(restricted, first - 1, values.rows - first),
    ]),
    shortRun: joinDesigns([
      outerDesign(roles, free, first),
      laggedDesign({ term: "gamma", names, values: steps, lags: lagRange(1, lags - 1) }, first),
      laggedDesign({ term: "ma", names, values: shocks, lags: lagRange(1, maLags) }, first),
    ]),
    responses: steps.rowRange(first),
  };
}

/** The system with Pi unrestricted, in the column order that `reduceRank` expects. */
export function unrestrictedSystem(
  { levels, shortRun, responses }: CorrectionDesigns,
  series: readonly string[],
): System {
  return { ...joinDesigns([shortRun, levels]), series, responses };
}

export interface ReducedRank {
  /** The squared canonical correlations of changes and levels, given the short-run terms. */
  eigenvalues: number[];
  /** A column for each, with beta' S_11 beta = I and alpha = S_01 beta. */
  beta: Matrix;
  alpha: Matrix;
}

/**
 * Johansen's eigenproblem as the SVD of Q_1'Q_0, for orthonormal bases of the partialled levels
 * and changes. No moment matrix is formed, so trending data keep their digits.
 *
 * @param upper - The triangular factor of `unrestrictedSystem`.
 */
export function reduceRank(
  { levels, shortRun, responses }: CorrectionDesigns,
  upper: Matrix,
): ReducedRank {
  const width = levels.values.columns;
  const partialled = upper.rowRange(shortRun.values.columns).columnRange(shortRun.values.columns);
  const levelsRoot = partialled.rowRange(0, width).columnRange(0, width);
  const steps = partialled.columnRange(width);
  const cross = steps.rowRange(0, width);
  const { left, values } = svd(solveUpper(triangularFactor(steps), cross, { onRight: true }));
  const root = Math.sqrt(responses.rows);
  return {
    eigenvalues: Array.from(values, (value) => Math.min(value * value, 1 - Number.EPSILON)),
    beta: scale(solveUpper(levelsRoot, left), root),
    alpha: scale(transposeTimes(cross, left), 1 / root),
  };
}
