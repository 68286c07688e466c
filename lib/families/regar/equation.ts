import { mean, sum, tabulate, variance } from "../../base/arrays";
import { InputError } from "../../base/errors";
import { beside, leastSquares, subtract } from "../../engine/algebra";
import { multiply } from "../../engine/dense";
import { type RegarRequest, solveRegar } from "../../engine/estimators";
import type { Run } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import { lagMatrix, lagRange, ones } from "../../model/design";
import type { Convergence } from "../../model/model";
import { requireRows } from "../../model/origins";
import { describeRegressor, type Regressor } from "../../model/regression/regressors";
import { spreads } from "../../model/validation";
import type { RegarSettings } from "./schema";

/** One response, as a column, and its covariates. */
export interface Equation {
  response: Matrix;
  covariates: Matrix;
  regressors: readonly Regressor[];
}

export interface Penalties {
  lambda: number;
  arLambda: number;
}

/** In the data's units. */
export interface Solution extends Convergence {
  beta: Float64Array;
  phi: Float64Array;
  /** The constant of the filtered equation: the intercept times 1 - sum phi, unless ARX. */
  constant: number;
}

const column = (values: Float64Array): Matrix => new Matrix(values.length, 1, values);

/** Each column filtered by 1 - sum_j phi_j L^j, without the first rows. */
export function filterRows(values: Matrix, phi: Float64Array): Matrix {
  const filtered = values.rowRange(phi.length).copy();
  for (const [at, weight] of phi.entries()) {
    const earlier = values.rowRange(phi.length - at - 1).values;
    for (let cell = 0; weight !== 0 && cell < filtered.values.length; cell++) {
      filtered.values[cell] -= weight * earlier[cell];
    }
  }
  return filtered;
}

/** y - x'beta */
export function regressionErrors({ response, covariates }: Equation, beta: Float64Array): Matrix {
  return beta.length === 0 ? response : subtract(response, multiply(covariates, column(beta)));
}

/** The one-step errors of the rows after the first lags. */
export function innovations(
  equation: Equation,
  { beta, phi, constant }: Pick<Solution, "beta" | "phi" | "constant">,
  { form }: RegarSettings,
): Float64Array {
  const later = {
    ...equation,
    response: filterRows(equation.response, phi),
    covariates: equation.covariates.rowRange(phi.length),
  };
  const errors =
    form === "arx"
      ? regressionErrors(later, beta)
      : filterRows(regressionErrors(equation, beta), phi);
  return errors.values.map((error) => error - constant);
}

export const meanSquare = (values: Float64Array): number =>
  sum(values.map((value) => value * value)) / values.length;

/** Least squares, with a constant that is not reported. `dependent` counts from the design. */
function regress(
  design: Matrix,
  response: Matrix,
  intercept: boolean,
): { slopes: Float64Array; residuals: Matrix; dependent: number[] } {
  const skip = Number(intercept);
  const whole = intercept ? beside([ones(design.rows), design]) : design;
  if (whole.columns === 0)
    return { slopes: new Float64Array(), residuals: response, dependent: [] };
  const { coefficients, residuals, dependent } = leastSquares(whole, response);
  const slopes = coefficients.values.slice(skip);
  return { slopes, residuals, dependent: dependent.map((at) => at - skip) };
}

/** The two-stage start: y on x, and then its errors on their lags. */
function twoStages(
  { response, covariates, regressors }: Equation,
  { lags, intercept, weights, criterion }: RegarSettings,
): { beta: Float64Array; phi: Float64Array; errors: Matrix } {
  const needed = covariates.columns + 2 * lags + 2;
  const first = regress(covariates, response, intercept);
  if (weights !== undefined && (response.rows < needed || first.dependent.length > 0)) {
    requireRows(response.rows, lags + 2, `lags = ${lags}`, "Add rows or lower lags.");
    return {
      beta: new Float64Array(covariates.columns),
      phi: new Float64Array(lags),
      errors: response,
    };
  }
  const purpose = `The unpenalised fit${criterion === "holdout" ? ", which sees half the data," : ""}`;
  requireRows(response.rows, needed, purpose, "Use fewer covariates or lags, or give weights.");
  if (first.dependent.length > 0) {
    throw new InputError(
      "COLLINEAR_SERIES",
      `Among the covariates, ${describeRegressor(regressors[first.dependent[0]])} is constant or a ` +
        "combination of the others. Drop it, or give weights.",
    );
  }
  const errors = first.residuals;
  const second = regress(lagMatrix(errors, lagRange(1, lags), lags), errors.rowRange(lags), false);
  return { beta: first.slopes, phi: second.slopes, errors };
}

/** The minimiser of Q under each pair of penalties. */
export async function solveEquation(
  equation: Equation,
  settings: RegarSettings,
  candidates: readonly Penalties[],
  run: Run,
): Promise<Solution[]> {
  const { lags, form, intercept, penalty, weights, standardize, tolerance } = settings;
  const { response, covariates } = equation;
  const size = covariates.columns;
  const start = twoStages(equation, settings);
  const finish = (beta: Float64Array, phi: Float64Array, report: Convergence): Solution => {
    const errors = innovations(equation, { beta, phi, constant: 0 }, settings);
    return { beta, phi, constant: intercept ? mean(errors) : 0, ...report };
  };
  const unit = Math.sqrt(variance(start.errors.values) || meanSquare(start.errors.values));
  if (size + lags === 0 || unit <= 1e-14 * Math.sqrt(meanSquare(response.values))) {
    // Nothing to estimate, or no errors to model.
    const exact = finish(start.beta, new Float64Array(lags), { converged: true, iterations: 0 });
    return candidates.map(() => exact);
  }

  // The solver always works on x over its spread, and y over that of its errors.
  const scales = spreads(covariates);
  const units = [...scales.map((spread) => unit / spread), ...tabulate(lags, () => 1)];
  const theta = Float64Array.from([...start.beta, ...start.phi], (value, at) => value / units[at]);
  const arx = form === "arx";
  const explained = arx ? response : regressionErrors(equation, start.beta);
  const request: Omit<RegarRequest, "penalties"> = {
    data: beside([explained, covariates]).map((value, _, at) => value / (scales[at - 1] ?? unit)),
    offset: theta.slice(0, size),
    start: theta,
    ...{ lags, arx, intercept, tolerance, maxIterations: settings.maxIterations },
  };
  const rows = response.rows - lags;
  let factors = tabulate(size + lags, (at) =>
    at < size ? (weights?.exog?.[at] ?? 1) : (weights?.ar?.[at - size] ?? 1),
  );
  let pilotConverged = true;
  if (weights === undefined && penalty !== "none") {
    const pilot = await solveRegar({ ...request, penalties: new Matrix(1, size + lags) }, run);
    request.start = pilot.coefficients.values;
    pilotConverged = pilot.converged[0] === 1;
    if (penalty === "adaptive") {
      factors = factors.map(
        (_, at) =>
          Math.log(rows) / rows / Math.abs(request.start[at] * (standardize ? 1 : units[at])),
      );
    }
  }
  const penalties = Matrix.build(candidates.length, size + lags, (candidate, at) => {
    const level = at < size ? candidates[candidate].lambda : candidates[candidate].arLambda;
    return level === 0 ? 0 : level * factors[at] * (standardize ? 1 : units[at] / unit ** 2);
  });
  const fits = await solveRegar({ ...request, penalties }, run);
  return candidates.map((_, candidate) => {
    const values = fits.coefficients.row(candidate).map((value, at) => value * units[at]);
    return finish(values.slice(0, size), values.slice(size), {
      converged: pilotConverged && fits.converged[candidate] === 1,
      iterations: fits.iterations[candidate],
    });
  });
}
