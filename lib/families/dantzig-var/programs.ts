import { mean, tabulate } from "../../base/arrays";
import type { Warning } from "../../base/errors";
import { formatNumber } from "../../base/text";
import { type DantzigProblem, solveDantzig } from "../../engine/estimators";
import type { Run } from "../../engine/job";
import type { Matrix } from "../../engine/matrix";
import { requireRows } from "../../model/origins";
import { type Grid, gridShare } from "../../model/penalized/options";
import type { ProgramOptions } from "./schema";

export function varProblem(
  data: Matrix,
  lags: number,
  { intercept, standardize }: ProgramOptions,
): DantzigProblem {
  requireRows(data.rows, lags + 2, `lags = ${lags}`, "Add rows or lower lags.");
  return { data, responses: data.columns, lags, intercept, standardize };
}

export function settleGrid({ grid }: ProgramOptions): Grid {
  const { count = 30, depth = 20, extend = grid === undefined } = grid ?? {};
  return { count, depth, extend, spacing: "log" };
}

/** The first `count` lambdas of a grid, which starts where every coefficient is zero. */
export async function gridLambdas(
  problem: DantzigProblem,
  grid: Grid,
  count: number,
  run: Run,
): Promise<number[]> {
  const { largestLambda } = await solveDantzig(problem, [], run);
  return tabulate(count, (index) => largestLambda * gridShare(grid, index));
}

/** Each column's mean, or zero without an intercept. */
export function centresOf({ data, intercept }: DantzigProblem): number[] {
  return tabulate(data.columns, (column) => (intercept ? mean(data.column(column)) : 0));
}

/** The intercepts that restore the means, for equations x regressors. */
export function interceptsOf(problem: DantzigProblem, coefficients: Matrix): Float64Array {
  const centres = centresOf(problem);
  const { lags, responses } = problem;
  const centre = (column: number): number =>
    centres[lags > 0 ? column % responses : responses + column];
  return Float64Array.from({ length: responses }, (_, equation) =>
    coefficients
      .row(equation)
      .reduce((rest, value, column) => rest - value * centre(column), centres[equation]),
  );
}

/** The relative error within which a solution counts as proven optimal. */
export const certified = 1e-9;

export function certificateWarnings(error: number): Warning[] {
  if (error <= certified) return [];
  const message =
    `A linear program missed its optimality conditions by ${formatNumber(error, 2)}. ` +
    "Raise lambda, standardize, or drop nearly collinear series.";
  return [{ code: "NOT_CONVERGED", message }];
}
