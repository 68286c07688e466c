import { z } from "zod";
import { count, parseOptions } from "../../base/options";
import type { Facts } from "../../base/table";
import { add, subtract } from "../../engine/algebra";
import { Matrix } from "../../engine/matrix";
import { type Filtered, kalmanFilter, packProcess } from "../../engine/varma";
import { changes } from "../../model/design";
import type { Prediction, PredictionRequest } from "../../model/forecast";
import { LinearModel } from "../../model/linear/linear-model";
import { type SimulateOptions, type Simulation, simulateSchema } from "../../model/linear/options";
import { type LinearParameters, storedLinear } from "../../model/linear/parameters";
import { repeatRows } from "../../model/linear/process";
import type { Convergence } from "../../model/model";
import { type Resolved, specSchema } from "../../model/spec";
import { storedMatrix, storedNumber } from "../../model/stored";
import { Continuation, nestDraws } from "../varma/continuation";

const formOption = z.enum(["full", "diagonal", "scalar"]);

export const smoothingSchema = specSchema("exponential-smoothing", {
  form: formOption
    .optional()
    .describe("the smoothing matrix; by default full up to five series, and then scalar"),
  drift: z.boolean().default(false).describe("let each level rise by a constant"),
  tolerance: z
    .number()
    .positive()
    .max(1)
    .default(1e-6)
    .describe("twice the gain in log-likelihood that may remain"),
  maxIterations: count().default(1000).describe("iteration limit of the search"),
});
/** `model.spec` of `exponential-smoothing`: its options, with the defaults settled. */
export type ExponentialSmoothingSpec = Resolved<
  z.output<typeof smoothingSchema>,
  { form: z.output<typeof formOption> }
>;

export interface SmoothingParameters extends LinearParameters {
  sigma: Matrix;
  /** Of the MA matrix. */
  errors?: Matrix;
  logLikelihood: number;
  convergence: Convergence;
}

export const storedSmoothing = storedLinear.extend({
  sigma: storedMatrix,
  errors: storedMatrix.optional(),
  logLikelihood: storedNumber,
  convergence: z.object({ converged: z.boolean(), iterations: count(0) }),
});

/**
 * y_t - y_{t-1} = drift + e_t - (I - S) e_{t-1}, whose forecast moves by S times each error. The
 * Kalman filter on the changes starts it exactly, however slowly the first level is forgotten.
 */
export class ExponentialSmoothingModel extends LinearModel<
  ExponentialSmoothingSpec,
  SmoothingParameters
> {
  /** S: `[i][j]` is the share of series j's error that enters the level of series i. */
  get smoothing(): number[][] {
    return add(Matrix.identity(this.series.length), this.process.ma).toRows();
  }

  /** Shaped like `smoothing`. Undefined if the fit has none. */
  get standardErrors(): number[][] | undefined {
    return this.parameters.errors?.toRows();
  }

  /** The exact one, of the changes. */
  get logLikelihood(): number {
    return this.parameters.logLikelihood;
  }

  get convergence(): Convergence {
    return this.parameters.convergence;
  }

  get dynamicParameters(): number {
    const { length } = this.series;
    return { full: length ** 2, diagonal: length, scalar: 1 }[this.context.spec.form];
  }

  override simulate(options: SimulateOptions = {}): Simulation {
    const { horizon, draws, seed, exog } = parseOptions(simulateSchema, options, "simulate");
    this.futureInputs(exog, horizon);
    Matrix.requireRoomForRows(horizon * draws, this.series.length);
    const paths = add(
      repeatRows(this.drifted(horizon), draws),
      this.continuation.draw(horizon, draws, seed),
    );
    const time = this.panel.index.next(horizon);
    return { series: [...this.series], time, paths: nestDraws(this.inLevels(paths, draws), draws) };
  }

  protected override predict({ horizon, errorFilter }: PredictionRequest): Prediction {
    return {
      mean: add(this.drifted(horizon), this.continuation.mean(horizon)),
      variance: this.continuation.variance(horizon, errorFilter),
    };
  }

  protected override computeResiduals(): Matrix {
    return subtract(this.steps, this.filtered.predictions);
  }

  protected override facts(): Facts {
    return [
      ...super.facts(),
      ["Smoothing matrix", `${this.context.spec.form}: the identity plus the MA matrix`],
      ["Exact log-likelihood", this.logLikelihood.toFixed(3)],
    ];
  }

  /** The last row, carried on by the drift alone. */
  private drifted(horizon: number): Matrix {
    const last = this.roles.responses.row(this.panel.length - 1);
    const { intercept } = this.process;
    return Matrix.build(horizon, last.length, (step, at) => last[at] + (step + 1) * intercept[at]);
  }

  /** The changes, less the drift. */
  private get steps(): Matrix {
    const { intercept } = this.process;
    return changes(this.roles.responses)
      .rowRange(1)
      .map((value, _, at) => value - intercept[at]);
  }

  private get filtered(): Filtered {
    const { ma } = this.process;
    return this.cached("filtered", () =>
      kalmanFilter(packProcess(new Matrix(ma.rows, 0), ma, this.sigmaMatrix), this.steps),
    );
  }

  private get continuation(): Continuation {
    return new Continuation(this.process, this.root, this.filtered);
  }
}
