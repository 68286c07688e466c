import type { Warning } from "../base/errors";
import { parseOptions } from "../base/options";
import { type Facts, formatFacts } from "../base/table";
import { printable } from "../base/text";
import type { Matrix } from "../engine/matrix";
import type { Panel, PanelData } from "../panel/panel";
import { type Coefficient, type CoefficientOptions, describeCoefficients } from "./coefficients";
import { futureInputs, type Roles, splitRoles } from "./exog";
import {
  type Forecast,
  type ForecastOptions,
  forecastSchema,
  gaussianBounds,
  type Prediction,
  type PredictionRequest,
} from "./forecast";
import { type ModelJSON, toModelJSON } from "./model-json";
import type { BaseSpec } from "./spec";

/** What every model has besides its parameters. */
export interface ModelContext<Spec extends BaseSpec = BaseSpec> {
  spec: Spec;
  /** Every row seen, exogenous series included. */
  panel: Panel;
  warnings: readonly Warning[];
}

/** How an iterative fit ended. */
export interface Convergence {
  converged: boolean;
  iterations: number;
}

/**
 * A fitted model: a context and parameters, neither of which ever changes. Parameters are plain
 * data, matrices and vectors, so `update` and `toJSON` serve every subclass that keeps this
 * constructor.
 */
export abstract class Model<Spec extends BaseSpec = BaseSpec, Parameters = unknown> {
  /** The options, with every default settled. Fitting with it repeats this fit without tuning. */
  readonly spec: Spec;
  /** The series that are forecast. */
  readonly series: readonly string[];
  readonly warnings: readonly Warning[];
  protected readonly roles: Roles;
  readonly #cache = new Map<string, unknown>();

  constructor(
    protected readonly context: ModelContext<Spec>,
    protected readonly parameters: Parameters,
  ) {
    this.roles = splitRoles(context.panel, context.spec);
    this.spec = structuredClone(context.spec);
    this.series = this.roles.series;
    this.warnings = context.warnings;
  }

  /** Every row that the model has seen. */
  get panel(): Panel {
    return this.context.panel;
  }

  /** One-step errors, `[time][series]`. The last row is the data's last; early rows may lack one. */
  get residuals(): number[][] {
    return this.cached("residuals", () => this.residualMatrix.toRows());
  }

  /** One-step predictions, on the rows of `residuals`. */
  get fitted(): number[][] {
    return this.cached("fitted", () => {
      const errors = this.residualMatrix;
      const observed = this.roles.responses.rowRange(this.panel.length - errors.rows);
      return observed.map((value, row, column) => value - errors.get(row, column)).toRows();
    });
  }

  /** `residuals` as the library's own code takes them. Shared: do not write to it. */
  get residualMatrix(): Matrix {
    return this.cached("residualMatrix", () => this.computeResiduals());
  }

  /**
   * Forecasts every step from 1 to `horizon` after the last observation.
   *
   * Intervals assume Gaussian innovations and ignore estimation error, unless the family says so.
   *
   * @throws {@link InputError} `EXOG_TOO_SHORT` if future exogenous rows are missing.
   *
   * @example
   * const { time, mean, lower, upper } = model.forecast({ horizon: 8, level: 0.9 });
   */
  forecast(options: ForecastOptions): Forecast {
    const { horizon, level, exog } = parseOptions(forecastSchema, options ?? {}, "forecast");
    const prediction = this.predict({ horizon, inputs: this.futureInputs(exog, horizon) });
    const { lower, upper } = gaussianBounds(prediction.mean, prediction.variance, level);
    return {
      series: [...this.series],
      time: this.panel.index.next(horizon),
      mean: prediction.mean.toRows(),
      lower: lower.toRows(),
      upper: upper.toRows(),
      level,
      strategy: prediction.strategy ?? "iterated",
    };
  }

  /**
   * A new model with the same parameters that has also seen these rows.
   *
   * @throws {@link InputError} If a series is absent, or dated rows do not follow on directly.
   */
  update(newRows: PanelData): this {
    const panel = this.panel.append(newRows);
    if (!this.acceptsMissing) panel.requireComplete("This model needs complete rows.");
    const Subclass = this.constructor as new (
      context: ModelContext<Spec>,
      parameters: Parameters,
    ) => this;
    return new Subclass({ ...this.context, panel }, this.parameters);
  }

  /** The estimates, one labelled row each. */
  abstract coefficients(options?: CoefficientOptions): Coefficient[];

  /** A page of text: what was fitted to what, the main estimates and any warnings. */
  summary(): string {
    const warnings = this.warnings.map(
      ({ code, message }) => `Warning [${code}]: ${printable(message)}`,
    );
    return [formatFacts(this.facts()), ...this.sections(), ...warnings].join("\n\n");
  }

  /** A versioned, self-contained form that `modelFromJSON` reads. */
  toJSON(): ModelJSON {
    return toModelJSON(this.context, this.parameters);
  }

  protected abstract predict(request: PredictionRequest): Prediction;

  protected abstract computeResiduals(): Matrix;

  protected get acceptsMissing(): boolean {
    return false;
  }

  /** How many future rows of the exogenous series a forecast reads. */
  protected futureRowsNeeded(horizon: number): number {
    return horizon;
  }

  protected futureInputs(exog: PanelData | undefined, horizon: number): Matrix {
    return futureInputs(exog, this.context.spec.exog?.series ?? [], this.futureRowsNeeded(horizon));
  }

  /** The head of the summary. */
  protected facts(): Facts {
    const { time, length, frequency } = this.panel;
    const calendar = frequency === "other" ? "" : `, ${frequency}`;
    return [
      ["Model", this.context.spec.model],
      ["Series", this.series.length],
      ["Rows", `${length} (${time[0]} to ${time[length - 1]}${calendar})`],
    ];
  }

  /** The body of the summary. */
  protected sections(): string[] {
    return [describeCoefficients(this.coefficients({ nonzero: true }))];
  }

  protected cached<Value>(key: string, compute: () => Value): Value {
    if (!this.#cache.has(key)) this.#cache.set(key, compute());
    return this.#cache.get(key) as Value;
  }
}
