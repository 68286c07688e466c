import { z } from "zod";
import { tabulate } from "../base/arrays";
import { InputError } from "../base/errors";
import { parseOptions } from "../base/options";
import {
  innerProduct,
  solveUpper,
  subtract,
  timesTranspose,
  triangularFactor,
} from "../engine/algebra";
import { covarianceRoot, multiply } from "../engine/dense";
import { Matrix } from "../engine/matrix";
import { lagRange } from "../model/design";
import { ConstrainedProjection, evaluate } from "../model/regression/constrained";
import { RegressionModel } from "../model/regression/regression-model";
import {
  type Constraint,
  coefficientReference,
  constraintOption,
  isRestricted,
  readConstraint,
} from "../model/regression/restrictions";
import { firstDependent } from "../model/regression/system";
import { chiSquareResult, fResult, type Heading, type TestResult } from "./result";

export const waldShape = {
  robust: z
    .boolean()
    .default(false)
    .describe("allow for heteroskedasticity, by MacKinnon and White's HC3"),
  distribution: z
    .enum(["chi-square", "F"])
    .default("chi-square")
    .describe("F counts the residual degrees of freedom of all equations, as vars does"),
};

export const waldSchema = z.strictObject({
  zero: z
    .array(coefficientReference)
    .default([])
    .describe("coefficients that are zero under the null, as JSON"),
  constraints: z.array(constraintOption).default([]).describe("linear hypotheses, as JSON"),
  ...waldShape,
});
/** The options of {@link waldTest}. */
export type WaldOptions = z.input<typeof waldSchema>;

/** @throws {@link InputError} `UNSUPPORTED_MODEL`. */
export function requireRegression(model: unknown, owner: string): asserts model is RegressionModel {
  if (model instanceof RegressionModel) return;
  throw new InputError(
    "UNSUPPORTED_MODEL",
    `${owner} needs a model fitted by least squares, such as var.`,
  );
}

/** Each residual over one less its row's leverage. `basis` is the Q of X = QR. */
export function inflateResiduals(residuals: Matrix, basis: Matrix): Matrix {
  const leverage = tabulate(basis.rows, (row) =>
    innerProduct(basis.rowRange(row, row + 1), basis.rowRange(row, row + 1)),
  );
  return residuals.map((value, row) => value / (1 - leverage[row]));
}

/** gaps' (F'F)^-1 gaps; NaN if F'F is singular. */
export function quadraticForm(factor: Matrix, gaps: Float64Array): number {
  const upper = triangularFactor(factor);
  if (firstDependent(upper) >= 0) return Number.NaN;
  const scores = solveUpper(upper, new Matrix(gaps.length, 1, gaps), { transpose: true });
  return innerProduct(scores, scores);
}

/** Maps weights W on the estimates B to the H with <W, B> = <H, Q'Y> + a constant, where X = QR. */
function influenceMap(
  { restrictions, solution }: RegressionModel,
  root: Matrix,
): (weights: Matrix) => Matrix {
  const unrestricted = (weights: Matrix): Matrix => solveUpper(root, weights, { transpose: true });
  if (!isRestricted(restrictions)) return unrestricted;
  if (restrictions.method !== "ols") {
    const projection = new ConstrainedProjection(root, solution.errorCovariance, restrictions);
    return (weights) => unrestricted(projection.pullBack(weights));
  }
  // Each equation's own (X'X)^-1 X'Q, as R_own (S'S)^-1 with S the factor of R_own.
  const equations = tabulate(restrictions.fixed.columns, (equation) => {
    const free = lagRange(0, root.rows - 1).filter((row) =>
      Number.isNaN(restrictions.fixed.get(row, equation)),
    );
    const own = root.selectColumns(free);
    const factor = triangularFactor(own);
    return { free, factor, basis: solveUpper(factor, own, { onRight: true }) };
  });
  return (weights) => {
    const columns = equations.map(({ free, factor, basis }, equation) => {
      const own = Matrix.build(free.length, 1, (row) => weights.get(free[row], equation));
      return multiply(basis, solveUpper(factor, own, { transpose: true })).values;
    });
    return Matrix.fromRows(columns).transpose();
  };
}

/** The Wald statistic of any linear hypotheses; NaN if they are redundant. */
export function waldStatistic(
  model: RegressionModel,
  hypotheses: readonly Constraint[],
  robust: boolean,
): number {
  const { values: design, responses } = model.system;
  const { values, errorCovariance, standardErrors } = model.solution;
  if (
    hypotheses.some(({ combination }) =>
      combination.every(([at]) => standardErrors.values[at] === 0),
    )
  )
    return Number.NaN;
  const root = triangularFactor(design);
  const influence = influenceMap(model, root);
  let spread: (weights: Matrix) => Float64Array;
  if (robust) {
    const basis = solveUpper(root, design, { onRight: true });
    const errors = inflateResiduals(subtract(responses, multiply(design, values)), basis);
    spread = (weights) => {
      const loadings = multiply(basis, influence(weights));
      return Float64Array.from({ length: errors.rows }, (_, row) =>
        innerProduct(loadings.rowRange(row, row + 1), errors.rowRange(row, row + 1)),
      );
    };
  } else {
    const errorRoot = covarianceRoot(errorCovariance);
    spread = (weights) => timesTranspose(influence(weights), errorRoot).values;
  }
  const factors = hypotheses.map(({ combination }) => {
    const weights = new Matrix(values.rows, values.columns);
    for (const [position, weight] of combination) weights.values[position] += weight;
    return spread(weights);
  });
  const gaps = Float64Array.from(
    hypotheses,
    ({ combination, value }) => evaluate(combination, values.values) - value,
  );
  return quadraticForm(Matrix.fromRows(factors).transpose(), gaps);
}

/** @throws {@link InputError} `RANK_DEFICIENT` if the statistic is NaN. */
export function waldResult(
  model: RegressionModel,
  heading: Heading,
  statistic: number,
  df: number,
  distribution: "chi-square" | "F",
): TestResult {
  if (Number.isNaN(statistic)) {
    throw new InputError(
      "RANK_DEFICIENT",
      `The covariance of these ${df} restrictions is singular: one repeats the others or the model's ` +
        "own, or the rows are too few. Test fewer.",
    );
  }
  if (distribution === "chi-square") return chiSquareResult(heading, statistic, df);
  return fResult(
    heading,
    statistic / df,
    df,
    model.observations * model.series.length - model.freeParameters,
  );
}

/**
 * Tests linear hypotheses on the coefficients that `model.estimates()` lists.
 *
 * @example
 * waldTest(model, { zero: model.estimates().filter(({ lag }) => lag === 2) });
 */
export function waldTest(model: RegressionModel, options: WaldOptions): TestResult {
  requireRegression(model, "waldTest");
  const { zero, constraints, robust, distribution } = parseOptions(
    waldSchema,
    options ?? {},
    "waldTest",
  );
  const all = [
    ...zero.map((reference) => ({ terms: [{ ...reference, weight: 1 }], value: 0 })),
    ...constraints,
  ];
  if (all.length === 0)
    throw new InputError(
      "INVALID_OPTION",
      "waldTest needs a hypothesis: give zero or constraints.",
    );
  const hypotheses = all.map((option) => readConstraint(model.system, option));
  const heading = { test: "Wald", nullHypothesis: "the restrictions hold" };
  return waldResult(
    model,
    heading,
    waldStatistic(model, hypotheses, robust),
    all.length,
    distribution,
  );
}
