import { z } from "zod";
import { sum } from "../base/arrays";
import { InputError } from "../base/errors";
import { count, parseOptions } from "../base/options";
import { listNames, quote } from "../base/text";
import {
  innerProduct,
  scale,
  solveUpper,
  subtract,
  svd,
  transposeTimes,
  triangularFactor,
} from "../engine/algebra";
import { resampleRows } from "../engine/bootstrap";
import { multiply } from "../engine/dense";
import { Matrix } from "../engine/matrix";
import { lagRange } from "../model/design";
import type { RegressionModel } from "../model/regression/regression-model";
import { type Constraint, isRestricted } from "../model/regression/restrictions";
import { firstDependent } from "../model/regression/system";
import { seedOption } from "../model/spec";
import { columnIndex } from "../panel/tabular";
import { readSample, type Tested, whiten } from "./residuals";
import { chiSquareResult, type TestResult } from "./result";
import {
  inflateResiduals,
  quadraticForm,
  requireRegression,
  waldResult,
  waldShape,
  waldStatistic,
} from "./wald";

const names = z.union([z.string(), z.array(z.string()).min(1)]);

export const groupsSchema = z.strictObject({
  cause: names.describe("the series that may cause"),
  effect: names.optional().describe("the series affected; by default all the others"),
});
/** The options of {@link instantaneousCausalityTest}. */
export type InstantaneousCausalityOptions = z.input<typeof groupsSchema>;

export const grangerSchema = groupsSchema.extend({
  ...waldShape,
  draws: count()
    .optional()
    .describe("take the p-value from this many draws of a fixed-design wild bootstrap"),
  seed: seedOption,
});
/** The options of {@link grangerTest}. */
export type GrangerOptions = z.input<typeof grangerSchema>;

/** Two distinct groups of names. `inputs` may be causes, but not effects. */
function readGroups(
  options: z.output<typeof groupsSchema>,
  series: readonly string[],
  inputs: readonly string[] = [],
): { cause: string[]; effect: string[] } {
  const cause = [...new Set([options.cause].flat())];
  const effect = [
    ...new Set([options.effect ?? series.filter((name) => !cause.includes(name))].flat()),
  ];
  for (const name of cause) columnIndex([...series, ...inputs], name);
  for (const name of effect) columnIndex(series, name);
  const shared = effect.find((name) => cause.includes(name));
  if (shared === undefined && effect.length > 0) return { cause, effect };
  const problem =
    shared === undefined ? "cause names every series" : `${quote(shared)} is both cause and effect`;
  throw new InputError(
    "INVALID_OPTION",
    `A causality test needs two separate groups, but ${problem}.`,
  );
}

/**
 * The Wald statistic of a block of an unrestricted system, as a function of the responses.
 *
 * @param basis - The Q of X = QR, whose last `tested` columns come from the regressors tested.
 */
function blockStatistic(
  basis: Matrix,
  tested: number,
  robust: boolean,
): (responses: Matrix) => number {
  const others = basis.columns - tested;
  return (responses) => {
    const coordinates = transposeTimes(basis, responses);
    const residuals = subtract(responses, multiply(basis, coordinates));
    const block = coordinates.rowRange(others);
    if (robust) {
      const errors = inflateResiduals(residuals, basis);
      const size = errors.columns;
      const scores = Matrix.build(
        errors.rows,
        tested * size,
        (row, at) => basis.get(row, others + Math.floor(at / size)) * errors.get(row, at % size),
      );
      return quadraticForm(scores, block.values);
    }
    const upper = triangularFactor(residuals);
    const white = solveUpper(upper, block, { onRight: true });
    return firstDependent(upper) < 0
      ? (basis.rows - basis.columns) * innerProduct(white, white)
      : Number.NaN;
  };
}

/**
 * Tests that the past of `cause` does not help to predict `effect`, in a stationary VAR.
 *
 * @example
 * grangerTest(model, { cause: ["money", "rate"], effect: "gdp" });
 */
export function grangerTest(model: RegressionModel, options: GrangerOptions): TestResult {
  requireRegression(model, "grangerTest");
  const { robust, distribution, draws, seed, ...groups } = parseOptions(
    grangerSchema,
    options ?? {},
    "grangerTest",
  );
  const { regressors, series, values: design, responses } = model.system;
  const { cause, effect } = readGroups(groups, series, model.spec.exog?.series);
  if (regressors.some(({ term }) => term === "alpha" || term === "gamma")) {
    const message =
      "grangerTest needs a var model. In a vecm, test the alpha and gamma terms with waldTest.";
    throw new InputError("UNSUPPORTED_MODEL", message);
  }
  const all = lagRange(0, regressors.length - 1);
  const tested = all.filter(
    (row) => (regressors[row].lag ?? 0) > 0 && cause.includes(regressors[row].predictor ?? ""),
  );
  const equations = effect.map((name) => series.indexOf(name));
  const positions = tested
    .flatMap((row) => equations.map((equation) => row * series.length + equation))
    .filter((position) => model.solution.standardErrors.values[position] > 0);
  if (positions.length === 0) {
    throw new InputError(
      "INVALID_OPTION",
      `The model estimates no lag of ${listNames(cause)} in ${listNames(effect)}, so there is nothing to test.`,
    );
  }
  const heading = {
    test: "Granger",
    nullHypothesis: `no Granger causality from ${listNames(cause)} to ${listNames(effect)}`,
  };
  const result = (statistic: number): TestResult =>
    waldResult(model, heading, statistic, positions.length, distribution);
  if (isRestricted(model.restrictions)) {
    if (draws !== undefined)
      throw new InputError(
        "UNSUPPORTED_MODEL",
        "A bootstrapped Granger test needs an unrestricted model.",
      );
    return result(
      waldStatistic(
        model,
        positions.map((position): Constraint => ({ combination: [[position, 1]], value: 0 })),
        robust,
      ),
    );
  }

  const ordered = design.selectColumns([...all.filter((row) => !tested.includes(row)), ...tested]);
  const basis = solveUpper(triangularFactor(ordered), ordered, { onRight: true });
  const statisticOf = blockStatistic(basis, tested.length, robust);
  const observed = responses.selectColumns(equations);
  const statistic = statisticOf(observed);
  const asymptotic = result(statistic);
  if (draws === undefined) return asymptotic;
  // The fit under the null lies in the span of the other regressors, so it drops out of each draw.
  const others = basis.columnRange(0, all.length - tested.length);
  const errors = subtract(observed, multiply(others, transposeTimes(others, observed)));
  let extreme = 1;
  for (let draw = 0; draw < draws; draw++) {
    extreme += Number(
      statisticOf(resampleRows(errors, { wild: true, blockLength: 1, seed }, draw)) >= statistic,
    );
  }
  return { ...asymptotic, distribution: "simulated", pValue: extreme / (draws + 1) };
}

/**
 * The Wald test that two groups' residuals are uncorrelated at lag zero. In terms of their
 * canonical correlations, it is n sum rho^2 / (1 + rho^2).
 */
export function instantaneousCausalityTest(
  tested: Tested,
  options: InstantaneousCausalityOptions,
): TestResult {
  const groups = parseOptions(groupsSchema, options ?? {}, "instantaneousCausalityTest");
  const sample = readSample(tested, "A causality test");
  const { cause, effect } = readGroups(groups, sample.series);
  const [first, second] = [cause, effect].map((series) => {
    const values = sample.values.selectColumns(series.map((name) => sample.series.indexOf(name)));
    return whiten({ ...sample, series, values }, "A causality test");
  });
  const { values } = svd(scale(transposeTimes(first, second), 1 / first.rows));
  return chiSquareResult(
    {
      test: "Instantaneous causality",
      nullHypothesis: `no correlation of ${listNames(cause)} with ${listNames(effect)}`,
    },
    first.rows * sum(values.map((rho) => rho ** 2 / (1 + rho ** 2))),
    cause.length * effect.length,
  );
}
