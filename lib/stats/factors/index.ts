import { z } from "zod";
import { sum } from "../../base/arrays";
import type { Warning } from "../../base/errors";
import { parseOptions } from "../../base/options";
import { leastSquares } from "../../engine/algebra";
import { multiply } from "../../engine/dense";
import { parseRun, type Run } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import { pacer } from "../../engine/pace";
import { toSample } from "../../model/low-rank/sample";
import type { Convergence } from "../../model/model";
import { requireRows } from "../../model/origins";
import { columnSquares } from "../../model/reduction/axes";
import { readSample, type Tested } from "../residuals";
import { chiSquareResult, type TestResult } from "../result";
import { type Extraction, extractFactors } from "./extract";
import { factorShape, rankRules } from "./options";
import type { RankCriteria } from "./rank";

export const factorAnalysisSchema = z.strictObject({
  ...factorShape,
  rankRule: z
    .enum(rankRules)
    .default("icp2")
    .describe("Bai and Ng's criteria, or the eigenvalue ratio"),
  center: z.boolean().default(true).describe("subtract each series' mean"),
});

/** The options of {@link factorAnalysis}. */
export type FactorAnalysisOptions = z.input<typeof factorAnalysisSchema>;

/** Of the centred and, by default, standardised series: z = loadings f + e. */
export interface FactorAnalysis {
  series: string[];
  rank: number;
  /** `[series][factor]` */
  loadings: number[][];
  /** `[series][factor]`: f = weights' z. */
  weights: number[][];
  /** `[time][factor]` */
  factors: number[][];
  /** The variance of each series' e. */
  uniquenesses: number[];
  /** Each factor's share of the total variance. */
  explained: number[];
  /** All the nonzero eigenvalues of the covariance that was decomposed. */
  eigenvalues: number[];
  /** For each rank tried. */
  criteria: RankCriteria[];
  /** With `constraints` H, `[constraint][factor]`: the W of loadings = H W. */
  constraintLoadings?: number[][];
  /** By maximum likelihood, with more rows than series: are so many factors enough? */
  test?: TestResult;
  convergence?: Convergence;
  warnings: Warning[];
}

/** The likelihood ratio against any covariance, with Bartlett's correction. */
function sufficiencyTest(values: Matrix, found: Extraction): TestResult | undefined {
  const { discrepancy, eigenvalues, loadings } = found;
  const { rows: size, columns: rank } = loadings;
  const df = ((size - rank) ** 2 - size - rank) / 2;
  if (discrepancy === undefined || df <= 0 || eigenvalues.length < size) return undefined;
  const logVariances = columnSquares(values).map((square) => Math.log(square / (values.rows - 1)));
  const saturated = sum(eigenvalues.map(Math.log)) - sum(logVariances) + size;
  const rows = values.rows - 1 - (2 * size + 5) / 6 - (2 * rank) / 3;
  const heading = { test: "Likelihood ratio", nullHypothesis: `rank ${rank} is enough` };
  return chiSquareResult(heading, rows * (discrepancy - saturated), df);
}

/**
 * Principal components or maximum-likelihood factors, of data or of a model's residuals.
 *
 * @example
 * const { rank, loadings, factors } = await factorAnalysis(panel, { rotation: "varimax" });
 */
export async function factorAnalysis(
  tested: Tested,
  options: FactorAnalysisOptions = {},
  run?: Run,
): Promise<FactorAnalysis> {
  const settings = parseOptions(factorAnalysisSchema, options, "factorAnalysis");
  const pace = pacer(parseRun(run));
  const { series, values: raw } = readSample(tested, "factorAnalysis");
  requireRows(raw.rows, 3, "factorAnalysis", "Add rows.");
  const { values } = toSample(raw, {
    intercept: settings.center,
    standardize: settings.standardize,
  });
  const found = await extractFactors(values, series, settings, pace);
  const { loadings, weights, criteria, convergence, warnings } = found;
  const { constraints } = settings;
  const test = sufficiencyTest(values, found);
  return {
    series: [...series],
    rank: loadings.columns,
    loadings: loadings.toRows(),
    weights: weights.toRows(),
    factors: multiply(values, weights).toRows(),
    uniquenesses: Array.from(found.uniquenesses),
    explained: Array.from(columnSquares(loadings), (square) => square / found.totalVariance),
    eigenvalues: Array.from(found.eigenvalues),
    criteria,
    ...(constraints && {
      constraintLoadings: leastSquares(
        Matrix.fromRows(constraints),
        loadings,
      ).coefficients.toRows(),
    }),
    ...(test && { test }),
    ...(convergence && { convergence }),
    warnings,
  };
}
