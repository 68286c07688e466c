import { tabulate } from "../../base/arrays";
import { InputError } from "../../base/errors";
import { parseOptions } from "../../base/options";
import { beside, innerProduct, inverse, leastSquares, subtract } from "../../engine/algebra";
import { multiply } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import { lagMatrix, lagRange } from "../../model/design";
import type { Model } from "../../model/model";
import { requireRows } from "../../model/origins";
import { asRow } from "../../model/volatility/filter";
import { VolatilityModel } from "../../model/volatility/model";
import { inUnits, toCorrelation } from "../../model/volatility/sample";
import { chiSquareResult, type TestResult } from "../result";
import { type VolatilityTestOptions, volatilityTestSchema } from "./arch";

// Both tests regress a moment condition on its own lags. What those share with the condition's
// derivatives in the parameters is first removed, as Wooldridge does, so the law holds whichever
// consistent estimator was used. It is the papers' correction where that is the likelihood's.

/** Each parameter costs a pass through the rows. */
const mostWork = 5e7;

interface Linearized {
  /** For each row, the standardised residuals and their correlations. */
  rows: { shocks: Float64Array; correlation: Matrix }[];
  /** For each parameter and row, the covariance's change, on the scale of the correlations. */
  changes: Matrix[][];
}

function linearize(model: Model, lags: number, test: string): Linearized {
  if (!(model instanceof VolatilityModel)) {
    const message = `${test} needs a fitted volatility model. For others, use volatilityTests.`;
    throw new InputError("INVALID_OPTION", message);
  }
  const nudges = model.nudges();
  const { length } = model.residualMatrix.values;
  if (nudges.length * length * model.series.length > mostWork) {
    const message = `${test} would differentiate ${nudges.length} parameters. Use volatilityTests.`;
    throw new InputError("MODEL_TOO_LARGE", message);
  }
  const rows = model.path((filter, row) => {
    const covariance = filter.covariance();
    const weights = filter.variances().map((variance) => 1 / Math.sqrt(variance));
    const shocks = row.map((value, at) => value * weights[at]);
    return { covariance, weights, shocks, correlation: toCorrelation(covariance) };
  });
  requireRows(rows.length, 2 * (lags + nudges.length), test, "Use fewer lags, or volatilityTests.");
  const changes = nudges.map((nudge) =>
    model
      .path((filter) => filter.covariance(), nudge())
      .map((moved, at) => inUnits(subtract(moved, rows[at].covariance), rows[at].weights)),
  );
  return { rows, changes };
}

/** n R^2 of the errors on their own lags, beyond the slopes, which are rows x parameters. */
function laggedStatistic(errors: Matrix, slopes: Matrix, lags: number): number {
  const lagged = lagMatrix(errors, lagRange(1, lags), 0);
  const felt = tabulate(slopes.columns, (at) => at).filter((at) =>
    slopes.column(at).some((value) => Math.abs(value) > 1e-11),
  );
  const nuisance = slopes.selectColumns(felt);
  const left = (parts: Matrix[]): number => {
    const design = beside(parts);
    const rest = design.columns === 0 ? errors : leastSquares(design, errors).residuals;
    return innerProduct(rest, rest);
  };
  return (
    (errors.rows * (left([nuisance]) - left([nuisance, lagged]))) / innerProduct(errors, errors)
  );
}

/** Ling and Li's test of a fitted model's squared Mahalanobis lengths, allowing for estimation. */
export function lingLiTest(model: Model, options: VolatilityTestOptions = {}): TestResult {
  const { lags } = parseOptions(volatilityTestSchema, options, "lingLiTest");
  const { rows, changes } = linearize(model, lags, "Ling and Li's test");
  const precisions = rows.map(({ correlation }) => inverse(correlation));
  const errors = Matrix.build(rows.length, 1, (row) => {
    const shocks = asRow(rows[row].shocks);
    return innerProduct(shocks, multiply(shocks, precisions[row])) - shocks.columns;
  });
  const slopes = Matrix.build(rows.length, changes.length, (row, at) =>
    innerProduct(precisions[row], changes[at][row]),
  );
  const heading = { test: "Ling-Li", nullHypothesis: "no ARCH remains", lags };
  return chiSquareResult(heading, laggedStatistic(errors, slopes, lags), lags);
}

/** Tse's tests of each squared standardised residual and each cross product, allowing for estimation. */
export function tseTests(model: Model, options: VolatilityTestOptions = {}): TestResult[] {
  const { lags } = parseOptions(volatilityTestSchema, options, "tseTests");
  const { rows, changes } = linearize(model, lags, "Tse's test");
  return model.series.flatMap((name, first) =>
    model.series.slice(0, first + 1).map((other, second) => {
      const errors = Matrix.build(rows.length, 1, (row) => {
        const { shocks, correlation } = rows[row];
        return shocks[first] * shocks[second] - correlation.get(first, second);
      });
      const slopes = Matrix.build(rows.length, changes.length, (row, at) =>
        changes[at][row].get(first, second),
      );
      const subject =
        first === second ? `the variance of ${name}` : `the covariance of ${other} and ${name}`;
      const heading = { test: "Tse", nullHypothesis: `${subject} is right`, lags };
      return chiSquareResult(heading, laggedStatistic(errors, slopes, lags), lags);
    }),
  );
}
