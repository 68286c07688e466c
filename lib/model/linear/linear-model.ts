import { tabulate } from "../../base/arrays";
import { parseOptions } from "../../base/options";
import type { Facts } from "../../base/table";
import { covarianceRoot, crossProduct, multiply } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import { normalMatrix } from "../../engine/random";
import type { Coefficient, CoefficientOptions } from "../coefficients";
import type { Prediction, PredictionRequest } from "../forecast";
import { Model } from "../model";
import type { BaseSpec } from "../spec";
import { labelCoefficients, longestLags } from "./labels";
import {
  coefficientSchema,
  type FevdOptions,
  type ImpulseResponses,
  type IrfOptions,
  type SimulateOptions,
  type Simulation,
  simulateSchema,
  type VarianceDecomposition,
} from "./options";
import type { LinearParameters } from "./parameters";
import {
  addExogenous,
  companionMatrix,
  conditionalShocks,
  type LinearProcess,
  lastExogLag,
  order,
  propagate,
  type State,
} from "./process";
import { decomposeVariance, forecastVariance, type ShockedProcess, traceShocks } from "./responses";

/** y_t = intercept + sum_l ar[l-1] y_{t-l} + sum exog x + e_t + sum_l ma[l-1] e_{t-l} */
export class LinearModel<
  Spec extends BaseSpec = BaseSpec,
  Parameters extends LinearParameters = LinearParameters,
> extends Model<Spec, Parameters> {
  /** @internal The coefficients as matrices. Shared: do not write to them. */
  get process(): LinearProcess {
    return this.parameters.process;
  }

  get intercept(): number[] {
    return Array.from(this.process.intercept, (value) => value + 0);
  }

  /** `ar[l][i][j]` is the effect of series j, l + 1 steps back, on equation i. */
  get ar(): number[][][] {
    return this.cached("ar", () => this.process.ar.toBlocks(this.series.length));
  }

  /** Shaped like `ar`. MA terms are added. */
  get ma(): number[][][] {
    return this.cached("ma", () => this.process.ma.toBlocks(this.series.length));
  }

  /** `[lag][equation][exogenous series]`, from lag 0 if contemporaneous and else from lag 1. */
  get exog(): number[][][] {
    return this.cached("exog", () => this.process.exog.toBlocks(this.roles.inputs.columns));
  }

  /** The covariance of the innovations. */
  get sigma(): number[][] {
    return this.cached("sigma", () => this.sigmaMatrix.toRows());
  }

  /** @internal `sigma` as a matrix. Shared: do not write to it. */
  get sigmaMatrix(): Matrix {
    return (
      this.parameters.sigma ??
      this.cached("sigmaMatrix", () => crossProduct(this.scaledResiduals()))
    );
  }

  /**
   * The residuals behind the estimates: those of rows that `update` has added do not count.
   * @internal
   */
  get estimationRows(): number {
    return this.residualMatrix.rows - (this.panel.length - this.parameters.fitRows);
  }

  /** The largest root's modulus. The process is stable if it is below one. */
  get spectralRadius(): number {
    return this.parameters.spectralRadius;
  }

  coefficients(options: CoefficientOptions = {}): Coefficient[] {
    const { nonzero } = parseOptions(coefficientSchema, options, "coefficients");
    return labelCoefficients(
      this.process,
      this.series,
      this.context.spec.exog?.series ?? [],
      nonzero,
    );
  }

  /** `[equation][series]`: the longest AR lag with a nonzero coefficient, or zero. */
  maxLags(): number[][] {
    return longestLags(this.process.ar);
  }

  /** The AR part as a VAR(1) in the last `lags` rows, newest first. */
  companion(): number[][] {
    return companionMatrix(this.process.ar).toRows();
  }

  /** Impulse responses, in the data's units. */
  irf(options: IrfOptions = {}): ImpulseResponses {
    return traceShocks(this.choleskyShocks, options);
  }

  /** The forecast error variance, split among the orthogonal shocks. */
  fevd(options: FevdOptions = {}): VarianceDecomposition {
    return decomposeVariance(this.choleskyShocks, options);
  }

  /** Future paths with Gaussian innovations. A draw's path does not depend on `draws`. */
  simulate(options: SimulateOptions = {}): Simulation {
    const { horizon, draws, seed, exog } = parseOptions(simulateSchema, options, "simulate");
    const drive = this.futureDrive(this.futureInputs(exog, horizon), horizon);
    const { shockFactor } = this;
    Matrix.requireRoomForRows(horizon * draws, this.series.length);
    const normals = new Matrix(horizon * draws, shockFactor.rows);
    for (let draw = 0; draw < draws; draw++) {
      const own = normalMatrix(horizon, shockFactor.rows, seed, draw);
      for (let step = 0; step < horizon; step++)
        normals.row(step * draws + draw).set(own.row(step));
    }
    const values = propagate(
      this.process,
      this.state(),
      multiply(normals, shockFactor),
      draws,
      drive,
    );
    const levels = this.inLevels(values, draws);
    const paths = tabulate(draws, (draw) =>
      tabulate(horizon, (step) => Array.from(levels.row(step * draws + draw))),
    );
    return { series: [...this.series], time: this.panel.index.next(horizon), paths };
  }

  protected predict({ horizon, inputs, errorFilter, meanOnly }: PredictionRequest): Prediction {
    const quiet = new Matrix(horizon, this.series.length);
    return {
      mean: propagate(this.process, this.state(), quiet, 1, this.futureDrive(inputs, horizon)),
      variance: meanOnly
        ? quiet
        : forecastVariance(this.process, this.shockFactor, horizon, errorFilter),
    };
  }

  protected computeResiduals(): Matrix {
    const { responses, inputs } = this.roles;
    const first = Math.max(order(this.process.ar), lastExogLag(this.process, inputs.columns));
    const drive = this.deterministic(first, responses.rows - first);
    addExogenous(this.process, inputs, first, drive);
    return conditionalShocks(this.process, responses, drive);
  }

  /** The terms that depend on time alone, for `count` rows from row `first` on. */
  protected deterministic(_first: number, count: number): Matrix {
    const { intercept } = this.process;
    return Matrix.build(count, intercept.length, (_, series) => intercept[series]);
  }

  /** Where the process stands after the last row. */
  protected state(): State {
    const { ar, ma } = this.process;
    const { responses } = this.roles;
    const start = new Matrix(order(ma), ma.rows);
    const shocks = ma.columns === 0 ? start : Matrix.stack([start, this.residualMatrix]);
    return {
      values: responses.rowRange(responses.rows - order(ar)),
      shocks: shocks.rowRange(shocks.rows - order(ma)),
    };
  }

  protected override futureRowsNeeded(horizon: number): number {
    return horizon - this.process.firstExogLag;
  }

  protected override facts(): Facts {
    return [...super.facts(), ["Spectral radius", this.spectralRadius]];
  }

  /** The deterministic and exogenous terms of the rows after the last. */
  protected futureDrive(future: Matrix, horizon: number): Matrix {
    const { length } = this.panel;
    const drive = this.deterministic(length, horizon);
    addExogenous(this.process, Matrix.stack([this.roles.inputs, future]), length, drive);
    return drive;
  }

  /** The upper triangular R with R'R = sigma. */
  protected get root(): Matrix {
    return this.cached("root", () => covarianceRoot(this.sigmaMatrix));
  }

  /** An F with F'F = sigma. With fewer rows than series, the residuals are a smaller one. */
  protected get shockFactor(): Matrix {
    const { sigma, fitRows } = this.parameters;
    return sigma === undefined && fitRows <= this.series.length
      ? this.scaledResiduals()
      : this.root;
  }

  private get choleskyShocks(): ShockedProcess {
    const { process, series, root } = this;
    return { process, series, shocks: series, impacts: root };
  }

  /** U / sqrt(n), over the rows of the estimation. */
  private scaledResiduals(): Matrix {
    const rows = this.estimationRows;
    return this.residualMatrix.rowRange(0, rows).map((value) => value / Math.sqrt(rows));
  }
}
