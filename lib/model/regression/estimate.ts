import { setImmediate } from "node:timers/promises";
import { tabulate } from "../../base/arrays";
import { InputError, type Warning } from "../../base/errors";
import {
  add,
  diagonal,
  inverseFromFactor,
  scale,
  solveUpper,
  subtract,
  triangularFactorJob,
} from "../../engine/algebra";
import { crossProduct, multiply } from "../../engine/dense";
import { type Run, throwIfAborted } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import { fitSubsets } from "../../engine/subsets";
import type { Convergence } from "../model";
import { ConstrainedProjection } from "./constrained";
import {
  isRestricted,
  type RestrictionOptions,
  type Restrictions,
  readRestrictions,
  writeFixed,
} from "./restrictions";
import {
  describeColumns,
  explainDependence,
  type Factored,
  joinSystem,
  requireFullRank,
  type System,
  splitFactor,
} from "./system";

export interface Estimates {
  /** Regressors x equations, as are the standard errors, which are zero for fixed values. */
  values: Matrix;
  standardErrors: Matrix;
  /** The residual covariance behind the standard errors. */
  errorCovariance: Matrix;
  /** U'U */
  residualProducts: Matrix;
  /** Of iterated GLS. */
  convergence?: Convergence;
}

function residualProducts({ root, projected, remainder }: Factored, values: Matrix): Matrix {
  return crossProduct(Matrix.stack([remainder, subtract(projected, multiply(root, values))]));
}

/** Each equation's rows less its estimated coefficients, which are those nonzero in `marks`. */
export function residualDf(marks: Matrix, rows: number): number[] {
  return tabulate(
    marks.columns,
    (equation) => rows - marks.column(equation).filter((mark) => mark !== 0).length,
  );
}

/** U'U, with entry (i, j) divided by sqrt(df_i df_j). */
export function unbiasedCovariance(products: Matrix, df: readonly number[]): Matrix {
  return products.map((value, row, column) => value / Math.sqrt(df[row] * df[column]));
}

function withErrors(
  factored: Factored,
  values: Matrix,
  varianceFactors: Matrix,
  rows: number,
): Estimates {
  const products = residualProducts(factored, values);
  const errorCovariance = unbiasedCovariance(products, residualDf(varianceFactors, rows));
  const standardErrors = varianceFactors.map((factor, _, equation) =>
    Math.sqrt(factor * errorCovariance.get(equation, equation)),
  );
  return { values, standardErrors, errorCovariance, residualProducts: products };
}

function unrestricted(factored: Factored, rows: number): Estimates {
  const { root, projected } = factored;
  const factors = diagonal(inverseFromFactor(root));
  return withErrors(
    factored,
    solveUpper(root, projected),
    projected.map((_, row) => factors[row]),
    rows,
  );
}

/** Least squares of each equation by itself. Also returns `fixed` with the eliminated terms. */
async function byEquation(
  factored: Factored,
  fixed: Matrix,
  threshold: number,
  rows: number,
  run: Run,
): Promise<[Estimates, Matrix]> {
  const { root, projected, remainder } = factored;
  const held = fixed.map((value) => value || 0);
  const problem = {
    root,
    projected: subtract(projected, multiply(root, held)),
    residualSquares: Float64Array.from(diagonal(crossProduct(remainder))),
    allowed: fixed.map((value) => Number(Number.isNaN(value))),
  };
  const { coefficients, varianceFactors } = await fitSubsets({ ...problem, rows, threshold }, run);
  return [
    withErrors(factored, add(coefficients, held), varianceFactors, rows),
    varianceFactors.map((factor, row, column) => (factor > 0 ? Number.NaN : held.get(row, column))),
  ];
}

const mostIterations = 200;

/** Between two covariances, on the scale of correlations. */
function largestChange(before: Matrix, after: Matrix): number {
  const spreads = diagonal(after).map(Math.sqrt);
  const changes = subtract(after, before).map(
    (change, row, column) => Math.abs(change) / (spreads[row] * spreads[column]),
  );
  return changes.values.reduce((most, change) => Math.max(most, change), 0);
}

/** Feasible GLS. Iterating it, with the covariance of its own residuals, maximises the likelihood. */
async function jointly(
  factored: Factored,
  restrictions: Restrictions,
  rows: number,
  run: Run,
): Promise<Estimates> {
  const start = unrestricted(factored, rows);
  const iterate = restrictions.method === "ml";
  let errorCovariance = start.errorCovariance;
  for (let iterations = 1; ; iterations++) {
    const projection = new ConstrainedProjection(factored.root, errorCovariance, restrictions);
    const values = projection.apply(start.values).map((value, row, column) => {
      const held = restrictions.fixed.get(row, column);
      return Number.isNaN(held) ? value : held;
    });
    const products = residualProducts(factored, values);
    const next = scale(products, 1 / rows);
    const converged = largestChange(errorCovariance, next) < 1e-11;
    if (!iterate || converged || iterations === mostIterations) {
      const standardErrors = projection.variances().map(Math.sqrt);
      const convergence = iterate ? { converged, iterations } : undefined;
      return { values, standardErrors, errorCovariance, residualProducts: products, convergence };
    }
    errorCovariance = next;
    await setImmediate();
    throwIfAborted(run);
  }
}

export interface Estimated<Options> {
  estimates: Estimates;
  /** With `eliminate` replaced by the zeros that it chose. */
  spec: Options;
  warnings: Warning[];
}

/**
 * Fits a system with more rows than regressors, under the restrictions in `spec`.
 *
 * @throws {@link InputError} `RANK_DEFICIENT`, naming the regressors that depend on each other.
 */
export async function estimateSystem<Options extends RestrictionOptions>(
  system: System,
  spec: Options,
  run: Run,
): Promise<Estimated<Options>> {
  const { rows, columns } = system.values;
  const restrictions = readRestrictions(system, spec);
  const upper = await triangularFactorJob(joinSystem(system), run);
  const factored = splitFactor(upper, columns);
  requireFullRank(factored.root, describeColumns(system));
  const singular =
    rows < upper.columns
      ? `A full residual covariance needs ${upper.columns - rows} more rows.`
      : explainDependence(upper, describeColumns(system));

  const { eliminate, ...settled } = spec;
  let estimates: Estimates | undefined;
  if (eliminate !== undefined || (restrictions.method === "ols" && isRestricted(restrictions))) {
    [estimates, restrictions.fixed] = await byEquation(
      factored,
      restrictions.fixed,
      eliminate ?? 0,
      rows,
      run,
    );
    if (eliminate !== undefined) settled.fixed = writeFixed(system, restrictions.fixed);
  }
  if (restrictions.method !== "ols" && isRestricted(restrictions)) {
    if (singular)
      throw new InputError("RANK_DEFICIENT", `${singular} GLS cannot weight these equations.`);
    estimates = await jointly(factored, restrictions, rows, run);
  }
  estimates ??= unrestricted(factored, rows);

  const warnings: Warning[] = [];
  if (singular) {
    const message = `${singular} The residual covariance is singular, so likelihoods and joint tests fail.`;
    warnings.push({ code: "SINGULAR_COVARIANCE", message });
  }
  if (estimates.convergence?.converged === false) {
    const message = `Iterated GLS had not settled after ${mostIterations} steps. Try method "gls".`;
    warnings.push({ code: "NOT_CONVERGED", message });
  }
  return { estimates, spec: settled as Options, warnings };
}
