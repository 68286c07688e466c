import { tabulate } from "../../base/arrays";
import { parseOptions } from "../../base/options";
import type { Facts } from "../../base/table";
import { symmetricEigen } from "../../engine/algebra";
import { multiply } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import { normalMatrix } from "../../engine/random";
import type { Coefficient, CoefficientOptions } from "../coefficients";
import type { Forecast, ForecastOptions, Prediction, PredictionRequest } from "../forecast";
import type { LinearModel } from "../linear/linear-model";
import {
  coefficientSchema,
  type SimulateOptions,
  type Simulation,
  simulateSchema,
} from "../linear/options";
import { propagate, zeroState } from "../linear/process";
import { type Convergence, Model } from "../model";
import { type ModelJSON, toModelJSON } from "../model-json";
import type { BaseSpec } from "../spec";
import { asRow, deepCopy, type Filter } from "./filter";
import { errorVariances } from "./intervals";
import { toCorrelation } from "./sample";

/** The shocks' second moments are those of the modelled series: after any `transform`. */
export interface VolatilityForecast extends Forecast {
  /** `[step][i][j]`: the expected covariance of that step's shocks. It is formed when read. */
  covariance: number[][][];
  /** `[step][series]`: its diagonal. */
  variance: number[][];
}

/** Future paths, with the variances along them. */
export interface VolatilitySimulation extends Simulation {
  /** `[draw][step][series]`: the conditional variance along each path. */
  variances: number[][][];
}

/** A labelled estimate of a volatility model. */
export interface VolatilityCoefficient extends Coefficient {
  /** Null for what is given, on a bound, or not identified. */
  standardError: number | null;
}

/** How the estimation went. */
export interface Outcome {
  logLikelihood: number;
  likelihoodRows: number;
  convergence: Convergence;
}

export interface VolatilityParameters<Dynamics> extends Outcome {
  mean: LinearModel;
  dynamics: Dynamics;
  /** The residuals behind the estimates. */
  fitRows: number;
}

export function labelled(
  [equation, term, predictor = null, lag = null]: [
    string,
    string,
    (string | null)?,
    (number | null)?,
  ],
  value: number,
  error: number = Number.NaN,
): VolatilityCoefficient {
  const standardError = Number.isFinite(error) ? error : null;
  return { equation, term, predictor, lag, value: value + 0, standardError };
}

/** A model of the conditional covariance of another model's residuals. */
export abstract class VolatilityModel<
  Spec extends BaseSpec = BaseSpec,
  Dynamics = unknown,
> extends Model<Spec, VolatilityParameters<Dynamics>> {
  /** The model whose residuals these are. It has seen every row that this one has. */
  get meanModel(): LinearModel {
    const { mean } = this.parameters;
    const seen = mean.panel.length;
    return seen === this.panel.length
      ? mean
      : this.cached("meanModel", () => mean.update(this.panel.slice(seen)));
  }

  /** Of the last `observations` rows that were fitted, given the mean. */
  get logLikelihood(): number {
    return this.parameters.logLikelihood;
  }

  get observations(): number {
    return this.parameters.likelihoodRows;
  }

  get convergence(): Convergence {
    return this.parameters.convergence;
  }

  /** `[time][series]`: each row's variances given the rows before it, up to the last row. */
  variances(): number[][] {
    return this.path((filter) => Array.from(filter.variances()));
  }

  /** `[time][i][j]`, on the rows of `variances()`. */
  covariances(): number[][][] {
    this.requireRoomForMatrices(this.residualMatrix.rows);
    return this.path((filter) => filter.covariance().toRows());
  }

  /** `[time][i][j]`, on the rows of `variances()`. */
  correlations(): number[][][] {
    this.requireRoomForMatrices(this.residualMatrix.rows);
    return this.path((filter) => toCorrelation(filter.covariance()).toRows());
  }

  /** The residuals times the symmetric inverse root of their covariance, on the same rows. */
  standardizedResiduals(): number[][] {
    return this.path((filter, row) => Array.from(this.whitenRow(filter, row)));
  }

  /** Forecasts of the mean, with Gaussian intervals that follow the volatility, and of that. */
  override forecast(options: ForecastOptions): VolatilityForecast {
    const forecast = super.forecast(options);
    const steps = forecast.mean.length;
    let matrices: number[][][] | undefined;
    const covariance = (): number[][][] => {
      this.requireRoomForMatrices(steps);
      return this.ahead(steps, (filter) => filter.covariance().toRows());
    };
    return {
      ...forecast,
      variance: this.ahead(steps, (filter) => Array.from(filter.variances())),
      get covariance() {
        matrices ??= covariance();
        return matrices;
      },
    };
  }

  /** Future paths, along which volatility reacts to the shocks. A path does not depend on `draws`. */
  simulate(options: SimulateOptions = {}): VolatilitySimulation {
    const { horizon, draws, seed, exog } = parseOptions(simulateSchema, options, "simulate");
    this.futureInputs(exog, horizon);
    const size = this.series.length;
    Matrix.requireRoomForRows(2 * horizon * draws, size);
    const shocks = new Matrix(horizon * draws, size);
    const variances = tabulate(draws, (draw) => {
      const filter = deepCopy(this.last);
      const normals = normalMatrix(horizon, size + 1, seed, draw);
      return tabulate(horizon, (step) => {
        const own = Array.from(filter.variances());
        const shock = this.drawShock(filter, normals.row(step));
        shocks.row(step * draws + draw).set(shock);
        filter.observe(shock);
        return own;
      });
    });
    const { process } = this.meanModel;
    const centre = this.predictMean(horizon);
    const values = propagate(process, zeroState(process), shocks, draws).map(
      (error, row, column) => error + centre.get(Math.floor(row / draws), column),
    );
    const levels = this.inLevels(values, draws);
    const paths = tabulate(draws, (draw) =>
      tabulate(horizon, (step) => Array.from(levels.row(step * draws + draw))),
    );
    return { series: [...this.series], time: this.panel.index.next(horizon), paths, variances };
  }

  /** The volatility's estimates, and then the mean's. */
  coefficients(options: CoefficientOptions = {}): VolatilityCoefficient[] {
    const { nonzero } = parseOptions(coefficientSchema, options, "coefficients");
    const own = this.ownCoefficients().filter(({ value }) => !nonzero || value !== 0);
    const others = this.meanModel.coefficients({ nonzero }) as Partial<VolatilityCoefficient>[];
    const mean = others.map((row) => ({ ...row, standardError: row.standardError ?? null }));
    return [...own, ...(mean as VolatilityCoefficient[])];
  }

  override toJSON(): ModelJSON {
    const { spec, parameters } = this.meanModel.toJSON();
    return toModelJSON(this.context, { ...this.parameters, mean: { spec, parameters } });
  }

  /** @internal What `read` finds at each row that has a covariance. */
  path<Value>(
    read: (filter: Filter, row: Float64Array) => Value,
    dynamics: Dynamics = this.dynamics,
  ): Value[] {
    const { residualMatrix: residuals, firstRow } = this;
    const filter = this.start(dynamics);
    return tabulate(residuals.rows - firstRow, (at) => {
      const row = residuals.row(firstRow + at);
      const found = read(filter, row);
      filter.observe(row);
      return found;
    });
  }

  /** @internal For each estimate, the dynamics with that one nudged. */
  nudges(): (() => Dynamics)[] {
    return this.estimated(this.dynamics).flatMap((values, part) =>
      [...values.keys()]
        .filter((at) => values[at] !== 0)
        .map((at) => () => {
          const copy = deepCopy(this.dynamics);
          this.estimated(copy)[part][at] *= 1 - 1e-6;
          return copy;
        }),
    );
  }

  /** The recursion, before the first row that has a covariance. */
  protected abstract start(dynamics: Dynamics): Filter;

  /** The vectors within `dynamics` that were fitted. Zeros are held, or on a bound. */
  protected abstract estimated(dynamics: Dynamics): Float64Array[];

  protected abstract ownCoefficients(): VolatilityCoefficient[];

  protected get dynamics(): Dynamics {
    return this.parameters.dynamics;
  }

  /** The residuals before this one have no covariance. */
  protected get firstRow(): number {
    return 0;
  }

  protected drawShock(filter: Filter, normals: Float64Array): Float64Array {
    return filter.draw(normals);
  }

  protected whitenRow(filter: Filter, row: Float64Array): Float64Array {
    const { values, vectors } = symmetricEigen(filter.covariance());
    const white = multiply(asRow(row), vectors).map((own, _, at) => own / Math.sqrt(values[at]));
    return multiply(white, vectors, { transposeRight: true }).values;
  }

  protected predict({ horizon, errorFilter }: PredictionRequest): Prediction {
    const { process } = this.meanModel;
    const variance = errorVariances(process, deepCopy(this.last), horizon, errorFilter);
    return { mean: this.predictMean(horizon), variance };
  }

  protected computeResiduals(): Matrix {
    return this.meanModel.residualMatrix;
  }

  protected override facts(): Facts {
    const { mean } = this.context.spec as { mean?: unknown };
    const { converged, iterations } = this.convergence;
    return [
      ...super.facts(),
      ["Mean", typeof mean === "string" ? mean : this.meanModel.spec.model],
      ["Log-likelihood", `${this.logLikelihood.toFixed(3)} over ${this.observations} rows`],
      ["Search", `${converged ? "converged" : "stopped"} at iteration ${iterations}`],
    ];
  }

  /** The recursion after the last row. Shared: move only a copy. */
  private get last(): Filter {
    return this.cached("last", () => {
      const { residualMatrix: residuals, firstRow } = this;
      const filter = this.start(this.dynamics);
      for (let row = firstRow; row < residuals.rows; row++) filter.observe(residuals.row(row));
      return filter;
    });
  }

  private ahead<Value>(steps: number, read: (filter: Filter) => Value): Value[] {
    const filter = deepCopy(this.last);
    return tabulate(steps, (step) => {
      if (step > 0) filter.expect();
      return read(filter);
    });
  }

  private predictMean(horizon: number): Matrix {
    return Matrix.fromRows(this.meanModel.forecast({ horizon }).mean);
  }

  private requireRoomForMatrices(count: number): void {
    Matrix.requireRoomForRows(count * this.series.length, this.series.length);
  }
}
