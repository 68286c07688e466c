import { z } from "zod";
import { tabulate } from "../../base/arrays";
import { twoSidedT } from "../../base/distributions";
import { InputError } from "../../base/errors";
import { count, parseOptions } from "../../base/options";
import type { Facts } from "../../base/table";
import { add, beside, logDeterminant, scale } from "../../engine/algebra";
import { multiply } from "../../engine/dense";
import type { Matrix } from "../../engine/matrix";
import type { Coefficient, CoefficientOptions } from "../coefficients";
import {
  type Criteria,
  concentratedLogLikelihood,
  type FitSize,
  informationCriteria,
} from "../criteria";
import type { Roles } from "../exog";
import { LinearModel } from "../linear/linear-model";
import { coefficientSchema } from "../linear/options";
import { type LinearParameters, storedLinear } from "../linear/parameters";
import type { Convergence } from "../model";
import type { BaseSpec } from "../spec";
import { storedMatrix } from "../stored";
import { type Estimates, residualDf, unbiasedCovariance } from "./estimate";
import { type Nested, nestTerms, timeDesign } from "./regressors";
import { type RestrictionOptions, type Restrictions, readRestrictions } from "./restrictions";
import type { System } from "./system";

export const covarianceOption = z
  .enum(["ml", "unbiased"])
  .default("ml")
  .describe("sigma's divisor: the rows, as in MTS, or the rows less the regressors, as in vars");

export interface RegressionSpec extends BaseSpec, RestrictionOptions {
  season?: number;
  covariance: z.output<typeof covarianceOption>;
}

export interface RegressionParameters extends LinearParameters {
  estimates: Estimates;
  /** In the equation of the levels: equations x 1, or x 0 without a trend. */
  trend: Matrix;
  /** Equations x dummies. */
  season: Matrix;
}

export const storedRegression = storedLinear.extend({
  estimates: z.object({
    values: storedMatrix,
    standardErrors: storedMatrix,
    errorCovariance: storedMatrix,
    residualProducts: storedMatrix,
    convergence: z.object({ converged: z.boolean(), iterations: count(0) }).optional(),
  }),
  trend: storedMatrix,
  season: storedMatrix,
});

/** The fields after `value` are null where a coefficient was not estimated. */
export interface Estimate extends Coefficient {
  standardError: number | null;
  /** Student's t. */
  statistic: number | null;
  pValue: number | null;
}

/** The covariance that a spec's `covariance` asks for. */
export function chooseCovariance(
  { residualProducts, standardErrors }: Estimates,
  rows: number,
  kind: RegressionSpec["covariance"],
): Matrix {
  return kind === "ml"
    ? scale(residualProducts, 1 / rows)
    : unbiasedCovariance(residualProducts, residualDf(standardErrors, rows));
}

/** A linear model fitted as a system of regressions, which gives it standard errors and tests. */
export abstract class RegressionModel<
  Spec extends RegressionSpec = RegressionSpec,
  Parameters extends RegressionParameters = RegressionParameters,
> extends LinearModel<Spec, Parameters> {
  protected abstract buildSystem(roles: Roles): System;

  /** @internal The regressions, on the rows of the estimation. */
  get system(): System {
    return this.cached("system", () => this.buildSystem(this.fittedRoles));
  }

  /** @internal `system` with any rows that `update` has added: the rows of the residuals. */
  get currentSystem(): System {
    return this.parameters.fitRows === this.panel.length
      ? this.system
      : this.buildSystem(this.roles);
  }

  /** @internal The solution of `system`. */
  get solution(): Estimates {
    return this.parameters.estimates;
  }

  /** @internal The spec's restrictions on `system`. */
  get restrictions(): Restrictions {
    return this.cached("restrictions", () => readRestrictions(this.system, this.context.spec));
  }

  /** The rows in each regression. */
  get observations(): number {
    return this.system.values.rows;
  }

  /** Each equation's coefficient on 1, 2, 3, ..., counted from the first row; empty if none. */
  get trend(): number[] {
    return this.parameters.trend.toRows().flat();
  }

  /** `[equation][dummy]` */
  get season(): number[][] {
    return this.parameters.season.toRows();
  }

  /** U'U over the rows. */
  get sigmaMl(): number[][] {
    return chooseCovariance(this.solution, this.observations, "ml").toRows();
  }

  /** U'U over the rows less the regressors. */
  get sigmaUnbiased(): number[][] {
    return chooseCovariance(this.solution, this.observations, "unbiased").toRows();
  }

  /** By term, each nested like its coefficients; zero where a value is fixed. */
  get standardErrors(): Record<string, Nested<number>> {
    return nestTerms(this.system.regressors, this.solution.standardErrors);
  }

  /** Gaussian, and conditional on the rows that serve only as lags. */
  get logLikelihood(): number {
    return concentratedLogLikelihood(this.fitSize);
  }

  get criteria(): Criteria {
    return informationCriteria(this.fitSize);
  }

  /** Defined if the fit was iterative: `method: "ml"` with restrictions. */
  get convergence(): Convergence | undefined {
    return this.solution.convergence;
  }

  /** The coefficients that were estimated, less the constraints among them. */
  get freeParameters(): number {
    const { fixed, constraints } = this.restrictions;
    return fixed.values.filter(Number.isNaN).length - constraints.length;
  }

  /** Those of `freeParameters` that belong to the series' own past. */
  get dynamicParameters(): number {
    const { regressors } = this.system;
    const { fixed, constraints } = this.restrictions;
    const dynamic = (position: number): boolean =>
      ["ar", "alpha", "gamma"].includes(regressors[Math.floor(position / fixed.columns)].term);
    const free = fixed.values.filter((value, position) => Number.isNaN(value) && dynamic(position));
    const ties = constraints.filter(({ combination }) => combination.every(([at]) => dynamic(at)));
    return free.length - ties.length;
  }

  /** The regressions' coefficients with their t tests, equation by equation. */
  estimates(options: CoefficientOptions = {}): Estimate[] {
    const { nonzero } = parseOptions(coefficientSchema, options, "estimates");
    const { values, standardErrors } = this.solution;
    const df = residualDf(standardErrors, this.observations);
    const rows = this.series.flatMap((equation, column) =>
      this.system.regressors.map(({ term, predictor, lag }, row): Estimate => {
        const value = values.get(row, column) + 0;
        const standardError = standardErrors.get(row, column) || null;
        const statistic = standardError && value / standardError;
        const pValue = statistic === null ? null : twoSidedT(statistic, df[column]);
        return { equation, term, predictor, lag, value, standardError, statistic, pValue };
      }),
    );
    return nonzero ? rows.filter(({ value }) => value !== 0) : rows;
  }

  /**
   * @throws {@link InputError} `DAMAGED_MODEL` unless restored parameters fit the spec.
   * @internal
   */
  verified(): this {
    const { estimates, trend, season } = this.parameters;
    const { values, standardErrors, errorCovariance, residualProducts } = estimates;
    const size = this.series.length;
    const regressors = this.system.values.columns;
    const shapes: [Matrix, number, number][] = [
      [values, regressors, size],
      [standardErrors, regressors, size],
      [errorCovariance, size, size],
      [residualProducts, size, size],
      [trend, size, Math.min(trend.columns, 1)],
      [season, size, (this.context.spec.season ?? 1) - 1],
    ];
    if (
      shapes.every(([matrix, rows, columns]) => matrix.rows === rows && matrix.columns === columns)
    )
      return this;
    throw new InputError("DAMAGED_MODEL", "The saved model's parameters do not fit its spec.");
  }

  /** The data of the estimation, without the rows that `update` has added. */
  protected get fittedRoles(): Roles {
    const { series, responses, inputs } = this.roles;
    const { fitRows } = this.parameters;
    return {
      series,
      responses: responses.rowRange(0, fitRows),
      inputs: inputs.rowRange(0, fitRows),
    };
  }

  protected override deterministic(first: number, count: number): Matrix {
    const { trend, season } = this.parameters;
    const { values } = timeDesign(
      { trend: trend.columns > 0, season: season.columns + 1 },
      first,
      count,
    );
    return add(
      super.deterministic(first, count),
      multiply(values, beside([trend, season]), { transposeRight: true }),
    );
  }

  protected override futureRowsNeeded(horizon: number): number {
    return this.process.exog.columns === 0 ? 0 : super.futureRowsNeeded(horizon);
  }

  /** The trend and the dummies as `coefficients` labels them. */
  protected timeCoefficients(): Coefficient[] {
    const { trend, season } = this.parameters;
    const { regressors } = timeDesign(
      { trend: trend.columns > 0, season: season.columns + 1 },
      0,
      0,
    );
    const values = beside([trend, season]).toRows();
    return tabulate(this.series.length, (row) =>
      regressors.map(({ term, predictor, lag }, column) => ({
        equation: this.series[row],
        term,
        predictor,
        lag,
        value: values[row][column],
      })),
    ).flat();
  }

  protected override facts(): Facts {
    const { aic, bic, hq } = this.criteria;
    return [
      ...super.facts(),
      ["Observations", this.observations],
      ["Free coefficients", this.freeParameters],
      ["Log-likelihood", this.logLikelihood.toFixed(3)],
      ["AIC, BIC, HQ", [aic, bic, hq].map((value) => value.toFixed(4)).join(", ")],
    ];
  }

  private get fitSize(): FitSize {
    const rows = this.observations;
    return {
      logDeterminant: logDeterminant(chooseCovariance(this.solution, rows, "ml")),
      rows,
      series: this.series.length,
      parameters: this.freeParameters,
    };
  }
}
