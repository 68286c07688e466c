import { z } from "zod";
import { twoSidedNormal } from "../../base/distributions";
import { InputError } from "../../base/errors";
import { parseOptions } from "../../base/options";
import type { Facts } from "../../base/table";
import { add, innerProduct, solve, submatrix, subtract } from "../../engine/algebra";
import { Matrix } from "../../engine/matrix";
import {
  type Filtered,
  kalmanFilter,
  kalmanSmoother,
  type PackedProcess,
  packProcess,
} from "../../engine/varma";
import type { Coefficient, CoefficientOptions } from "../../model/coefficients";
import { type Criteria, informationCriteria } from "../../model/criteria";
import type { Prediction, PredictionRequest } from "../../model/forecast";
import { LinearModel } from "../../model/linear/linear-model";
import {
  coefficientSchema,
  type SimulateOptions,
  type Simulation,
  simulateSchema,
} from "../../model/linear/options";
import { repeatRows } from "../../model/linear/process";
import { Model } from "../../model/model";
import { Panel, type PanelData } from "../../panel/panel";
import { chiSquareResult, type TestResult } from "../../stats/result";
import { Continuation, nestDraws } from "./continuation";
import { type Correlogram, correlogram } from "./correlogram";
import { type AutocovarianceOptions, varmaAutocovariances } from "./functions";
import type { OrderCandidate, VarmaConvergence, VarmaParameters } from "./parameters";
import { design, firstRow, meanPath } from "./regression";
import { requireCompleteExog } from "./sample";
import { dynamicTerms, termNames, type VarmaSpec } from "./schema";
import { smooth, type VarmaSmoothing } from "./smoothing";
import { type ByTerm, CoefficientTable } from "./table";

/** Null for a coefficient that is fixed or derived, or if the fit has no standard errors. */
export interface VarmaCoefficient extends Coefficient {
  standardError: number | null;
  pValue: number | null;
}

/**
 * A stationary VARMA process around a mean that may follow regressors. Residuals and forecasts come
 * from the Kalman filter, so they are exact from the first row on and with any gaps.
 */
export class VarmaModel extends LinearModel<VarmaSpec, VarmaParameters> {
  /** The process mean, which is not the `intercept`; at row 0 if there is a trend. */
  get mean(): number[] {
    return this.estimates.mean;
  }

  /** The coefficients as estimated: seasonal factors and `lagZero` apart, and shaped like `spec.fixed`. */
  get estimates(): ByTerm {
    return this.cached("estimates", () => this.table.nest(this.parameters.table));
  }

  /** Shaped like `estimates`, and zero for a fixed entry. Undefined if the fit has none. */
  get standardErrors(): (ByTerm & { sigma: number[][] }) | undefined {
    const { errors } = this.parameters;
    return this.cached(
      "standardErrors",
      () => errors && { ...this.table.nest(errors.table), sigma: errors.sigma.toRows() },
    );
  }

  /** Of the rows that were fitted. It is the exact one for every method, so that fits compare. */
  get logLikelihood(): number {
    return this.parameters.logLikelihood;
  }

  /** What method "conditional" maximised. */
  get conditionalLogLikelihood(): number | undefined {
    return this.parameters.conditionalLogLikelihood;
  }

  /** Per row, from the exact likelihood. */
  get criteria(): Criteria {
    return informationCriteria(this.parameters.size);
  }

  /** The orders that were tried; undefined if both were given. */
  get selection(): OrderCandidate[] | undefined {
    return this.parameters.selection;
  }

  get convergence(): VarmaConvergence {
    return this.parameters.convergence;
  }

  /** The largest MA root's modulus. The process is invertible if it is below one. */
  get maSpectralRadius(): number {
    return this.parameters.maRadius;
  }

  /** How many coefficients of the lag polynomials were estimated. */
  get dynamicParameters(): number {
    const { fixed = {}, restrictions = [] } = this.context.spec;
    const held = this.table.flatten(fixed, "fixed");
    const free = this.table
      .positions(...dynamicTerms)
      .flatMap((at) =>
        this.series.filter((_, row) => this.table.has(row, at) && Number.isNaN(held.get(row, at))),
      );
    const tying = restrictions.filter(({ terms }) =>
      dynamicTerms.some((name) => terms[0].term === name),
    );
    return Math.max(0, free.length - tying.length);
  }

  /**
   * The same parameters on data whose gaps hold one draw from their distribution given the rest,
   * by Durbin and Koopman's method. If the model is right, its residuals are white noise.
   */
  completed(): this {
    return this.cached("completed", () => {
      const { observations, means, packed, panel, process } = this;
      const start = kalmanFilter(packed, new Matrix(0, means.columns));
      // A simulated panel may have been drawn from the spec's own seed.
      const seed = this.context.spec.seed + 0x5bd1e995;
      const drawn = add(
        means,
        new Continuation(process, this.root, start).draw(means.rows, 1, seed),
      );
      const filled = add(drawn, kalmanSmoother(packed, subtract(observations, drawn)).values);
      const first = panel.length - means.rows;
      const values = panel.values.map((value, row, column) =>
        Number.isNaN(value)
          ? filled.get(Math.max(0, row - first), this.series.indexOf(panel.series[column]))
          : value,
      );
      return Model.recast(this, {
        ...this.context,
        panel: new Panel(values, panel.series, panel.index),
      });
    });
  }

  /** One-step predictions, for the missing cells too. */
  override get fitted(): number[][] {
    return this.cached("fitted", () => add(this.means, this.filtered.predictions).toRows());
  }

  /** The missing values, their variances and the shocks, on the rows of `residuals`. */
  smooth(): VarmaSmoothing {
    return smooth(this.packed, this.observations, this.means);
  }

  /** The process's own: `[h][i][j]` is the covariance of series i with series j, h steps earlier. */
  autocovariances(options: AutocovarianceOptions = {}): number[][][] {
    return varmaAutocovariances({ ar: this.ar, ma: this.ma, sigma: this.sigma }, options);
  }

  /** Each series' correlogram and Ljung-Box test, on its smoothed shocks. */
  correlograms(options: { lags?: number } = {}): Correlogram[] {
    const { lags, maLags, seasonal } = this.context.spec;
    const fitted = lags + maLags + (seasonal?.lags ?? 0) + (seasonal?.maLags ?? 0);
    const most = this.observations.rows - 1;
    const usual = Math.min(most, Math.max(fitted + 10, 2 * (seasonal?.period ?? 0)));
    const schema = z.strictObject({ lags: z.int().gt(fitted).max(most).default(usual) });
    const wanted = parseOptions(schema, options, "correlograms").lags;
    const { shocks } = this.smooth();
    const { observations } = this;
    return this.series.map((name, column) => {
      const residuals = shocks.map((row, time) =>
        Number.isNaN(observations.get(time, column)) ? Number.NaN : row[column],
      );
      return correlogram(name, residuals, wanted, fitted);
    });
  }

  /**
   * Wald's test that the estimated means are all zero; `parts` tests each alone.
   *
   * @throws {@link InputError} `NO_STANDARD_ERRORS` if no mean has one.
   */
  meanTest(): TestResult {
    const covariance = this.parameters.errors?.meanCovariance;
    const free = [...this.series.keys()].filter(
      (at) => this.spec.intercept && covariance?.get(at, at),
    );
    if (covariance === undefined || free.length === 0) {
      const message =
        "The test needs an estimated mean with standard errors, and this fit has none.";
      throw new InputError("NO_STANDARD_ERRORS", message);
    }
    const test = (chosen: number[], nullHypothesis: string): TestResult => {
      const means = Matrix.fromRows(chosen.map((at) => [this.mean[at]]));
      const statistic = innerProduct(means, solve(submatrix(covariance, chosen, chosen), means));
      return chiSquareResult({ test: "Wald", nullHypothesis }, statistic, chosen.length);
    };
    const parts = free.map((at) => test([at], `${this.series[at]} has mean zero`));
    return { ...test(free, "every mean is zero"), parts };
  }

  /** Equation by equation: the intercept, and then what was estimated, with standard errors. */
  override coefficients(options: CoefficientOptions = {}): VarmaCoefficient[] {
    const { nonzero } = parseOptions(coefficientSchema, options, "coefficients");
    const { table, errors } = this.parameters;
    const { shocks } = this.context.spec;
    const terms = termNames.filter((term) => term !== "impact" || shocks === "orthogonal");
    const positions = terms.flatMap((term) => this.table.positions(term));
    const rows = this.series.flatMap((equation, row): VarmaCoefficient[] => {
      const estimated = positions
        .filter((column) => this.table.has(row, column))
        .map((column) => {
          const value = table.get(row, column) + 0;
          const standardError = errors?.table.get(row, column) || null;
          const pValue = standardError && twoSidedNormal(value / standardError);
          return { equation, ...this.table.columns[column], value, standardError, pValue };
        });
      const value = this.process.intercept[row] + 0;
      const label = { equation, term: "intercept", predictor: null, lag: null };
      return [{ ...label, value, standardError: null, pValue: null }, ...estimated];
    });
    return nonzero ? rows.filter(({ value }) => value !== 0) : rows;
  }

  /** Future paths, which start from what is uncertain about the last rows too. */
  override simulate(options: SimulateOptions = {}): Simulation {
    const { horizon, draws, seed, exog } = parseOptions(simulateSchema, options, "simulate");
    Matrix.requireRoomForRows(horizon * draws, this.series.length);
    const means = repeatRows(this.futureMeans(this.futureInputs(exog, horizon), horizon), draws);
    const values = this.inLevels(add(means, this.continuation.draw(horizon, draws, seed)), draws);
    const time = this.panel.index.next(horizon);
    return { series: [...this.series], time, paths: nestDraws(values, draws) };
  }

  override update(newRows: PanelData): this {
    const updated = super.update(newRows);
    requireCompleteExog(updated.panel, this.context.spec);
    return updated;
  }

  protected override get acceptsMissing(): boolean {
    return true;
  }

  protected override predict({ horizon, inputs, errorFilter }: PredictionRequest): Prediction {
    return {
      mean: add(this.futureMeans(inputs, horizon), this.continuation.mean(horizon)),
      variance: this.continuation.variance(horizon, errorFilter),
    };
  }

  /** NaN where the value is missing. */
  protected override computeResiduals(): Matrix {
    return subtract(subtract(this.observations, this.means), this.filtered.predictions);
  }

  protected override facts(): Facts {
    const { lags, maLags, seasonal, method, criterion, kronecker, components } = this.context.spec;
    const { converged, iterations, fallback, contraction } = this.convergence;
    const orders = components?.map((own) => `(${own.lags},${own.maLags})`);
    const optional: [string, string | number | undefined][] = [
      ["Kronecker indices", kronecker?.join(", ")],
      ["Scalar components", orders?.join(", ")],
      ["Contraction", contraction],
      ["Score", this.context.spec.score?.toString()],
    ];
    const season =
      seasonal && ` x (${seasonal.lags},${seasonal.maLags}) of period ${seasonal.period}`;
    const chosen = this.selection && `, chosen by ${criterion}`;
    const ending =
      iterations === 0 ? "" : `, ${converged ? "converged" : "stopped"} at iteration ${iterations}`;
    return [
      ...super.facts(),
      ["MA spectral radius", this.maSpectralRadius],
      ["Orders", `(${lags},${maLags})${season ?? ""}${chosen ?? ""}`],
      ["Method", `${method}${ending}${fallback ? "; fell back to hannan-rissanen" : ""}`],
      ...(optional.filter(([, value]) => value !== undefined) as Facts),
      ["Exact log-likelihood", this.logLikelihood.toFixed(3)],
      [criterion.toUpperCase(), this.criteria[criterion]],
    ];
  }

  private get table(): CoefficientTable {
    return this.cached("table", () => new CoefficientTable(this.series, this.context.spec));
  }

  private get packed(): PackedProcess {
    return packProcess(this.process.ar, this.process.ma, this.sigmaMatrix);
  }

  private get observations(): Matrix {
    return this.roles.responses.rowRange(firstRow(this.context.spec));
  }

  /** The mean of each cell of `observations`. */
  private get means(): Matrix {
    return this.cached("means", () => this.meansUpTo(this.panel.length, this.roles.inputs));
  }

  private futureMeans(future: Matrix, horizon: number): Matrix {
    const exog = Matrix.stack([this.roles.inputs, future]);
    return this.meansUpTo(this.panel.length + horizon, exog).rowRange(this.observations.rows);
  }

  private meansUpTo(end: number, exog: Matrix): Matrix {
    const regressors = design(this.context.spec, exog, this.parameters.centres, end);
    return meanPath(this.table, this.parameters.table, this.process.ar, regressors);
  }

  private get filtered(): Filtered {
    return this.cached("filtered", () =>
      kalmanFilter(this.packed, subtract(this.observations, this.means)),
    );
  }

  private get continuation(): Continuation {
    return new Continuation(this.process, this.root, this.filtered);
  }
}
