import type { Warning } from "../base/errors";
import { parseOptions } from "../base/options";
import { type Facts, formatFacts } from "../base/table";
import { printable } from "../base/text";
import { Matrix } from "../engine/matrix";
import type { Panel, PanelData } from "../panel/panel";
import { type Calibration, calibratedVariance } from "./calibration";
import { type Coefficient, type CoefficientOptions, describeCoefficients } from "./coefficients";
import { futureInputs, type Roles, splitRoles } from "./exog";
import {
  type Forecast,
  type ForecastOptions,
  forecastSchema,
  type Prediction,
  type PredictionRequest,
} from "./forecast";
import { type ModelJSON, toModelJSON } from "./model-json";
import { Levels } from "./preparation/levels";
import { contextPanels, prepareSettled } from "./preparation/prepare";
import { requireDomain, rowsLost, transformsOf, transformValues } from "./preparation/transform";
import type { BaseSpec } from "./spec";

/** What every model has besides its parameters. */
export interface ModelContext<Spec extends BaseSpec = BaseSpec> {
  spec: Spec;
  /** Every row seen, exogenous series included, on the scale that is modelled. */
  panel: Panel;
  /** The same rows before `spec.transform` and `spec.winsorize`, if those changed them. */
  levels?: Panel;
  /** If present, the intervals come from this. */
  calibration?: Calibration;
  warnings: readonly Warning[];
}

/** How an iterative fit ended. */
export interface Convergence {
  converged: boolean;
  iterations: number;
}

/** A deep copy of plain data, several times faster than `structuredClone` for one this small. */
function copyOptions<Value>(value: Value): Value {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(copyOptions) as Value;
  const copy = { ...value };
  for (const key in copy) if (typeof copy[key] === "object") copy[key] = copyOptions(copy[key]);
  return copy;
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
    this.spec = copyOptions(context.spec);
    this.series = this.roles.series;
    this.warnings = context.warnings;
  }

  /** @internal The model's parameters in another context. */
  static recast<Fitted extends Model>(model: Fitted, context: ModelContext): Fitted {
    const Subclass = model.constructor as new (
      context: ModelContext,
      parameters: unknown,
    ) => Fitted;
    return new Subclass(context, model.parameters);
  }

  /** @internal The model with parts of its context replaced. */
  static amend<Fitted extends Model>(model: Fitted, changes: Partial<ModelContext>): Fitted {
    return Model.recast(model, { ...model.context, ...changes });
  }

  /** @internal `forecast().mean` of a model without exogenous series. */
  static pointForecast(model: Model, horizon: number): Matrix {
    const request = { horizon, inputs: new Matrix(0, 0), meanOnly: true };
    return model.inLevels(model.predict(request).mean);
  }

  /** Every row that the model has seen, repaired and transformed as its spec says. */
  get panel(): Panel {
    return this.context.panel;
  }

  /** `panel` before the transform: the data's own units, as forecasts have them. */
  get levels(): Panel {
    return this.context.levels ?? this.context.panel;
  }

  /** One-step errors of `panel`, `[time][series]`, up to its last row. Early rows may lack one. */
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

  /** @internal `residuals` as a matrix. Shared: do not write to it. */
  get residualMatrix(): Matrix {
    return this.cached("residualMatrix", () => this.computeResiduals());
  }

  /**
   * Forecasts every step from 1 to `horizon` after the last observation.
   *
   * Intervals assume Gaussian innovations and ignore estimation error, unless the family says so
   * or the spec has `calibrate`.
   * Any transform is undone; after a log, `mean` is the median.
   *
   * @throws {@link InputError} `EXOG_TOO_SHORT` if future exogenous rows are missing.
   *
   * @example
   * const { time, mean, lower, upper } = model.forecast({ horizon: 8, level: 0.9 });
   */
  forecast(options: ForecastOptions): Forecast {
    const { horizon, level, exog } = parseOptions(forecastSchema, options ?? {}, "forecast");
    Matrix.requireRoomForRows(3 * horizon, this.series.length);
    const request = { horizon, inputs: this.futureInputs(exog, horizon) };
    const { toLevels } = this;
    const centre = toLevels.filterNeedsMean
      ? this.predict({ ...request, meanOnly: true }).mean
      : undefined;
    const errorFilter = this.context.levels && toLevels.errorFilter(centre);
    const prediction = this.predict({ ...request, errorFilter });
    const { calibration } = this.context;
    const variance = calibration
      ? calibratedVariance(calibration, prediction.variance, level)
      : prediction.variance;
    const { lower, upper } = toLevels.bounds(prediction.mean, variance, level);
    return {
      series: [...this.series],
      time: this.panel.index.next(horizon),
      mean: toLevels.restore(prediction.mean).toRows(),
      lower: lower.toRows(),
      upper: upper.toRows(),
      level,
      strategy: prediction.strategy ?? "iterated",
    };
  }

  /**
   * A new model with the same parameters that has also seen these rows. They come in the
   * data's own units, and are repaired and transformed as the first rows were.
   *
   * @throws {@link InputError} If a series is absent, or dated rows do not follow on directly.
   */
  update(newRows: PanelData): this {
    const { spec, warnings, calibration } = this.context;
    const extended = this.levels.append(newRows);
    const prepared = prepareSettled(extended, spec, this.acceptsMissing, extended.series);
    return Model.recast(this, {
      spec,
      calibration,
      ...contextPanels(prepared),
      warnings: [...warnings, ...prepared.warnings],
    });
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
    return toModelJSON(this.context, this.savedParameters());
  }

  /** The parameters as plain data, matrices and vectors. */
  protected savedParameters(): unknown {
    return this.parameters;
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

  /** The future exogenous rows that a caller gave, on the scale of `panel`. */
  protected futureInputs(exog: PanelData | undefined, horizon: number): Matrix {
    const { spec, levels } = this.context;
    const series = spec.exog?.series ?? [];
    const future = futureInputs(exog, series, this.futureRowsNeeded(horizon));
    if (levels === undefined || future.rows === 0) return future;
    const extended = levels.select(series).append(future.toRows());
    const transforms = transformsOf(extended, spec.transform);
    requireDomain(extended, transforms);
    const recent = extended.values.rowRange(levels.length - rowsLost(transforms));
    return transformValues(recent, transforms);
  }

  /** Future values of the transformed series, (step, path) x series, in the data's own units. */
  protected inLevels(values: Matrix, paths: number = 1): Matrix {
    return this.toLevels.restore(values, paths);
  }

  private get toLevels(): Levels {
    return this.cached("toLevels", () => {
      const history = this.levels.select(this.series);
      return new Levels(transformsOf(history, this.context.spec.transform), history.values);
    });
  }

  /** The head of the summary. */
  protected facts(): Facts {
    const { time, length, frequency } = this.panel;
    const calendar = frequency === "other" ? "" : `, ${frequency}`;
    const { model, transform } = this.context.spec;
    const transformed: Facts = [
      ["Transform", typeof transform === "string" ? transform : "by series"],
    ];
    return [
      ["Model", model],
      ...(this.context.levels && transform ? transformed : []),
      ...(this.context.calibration ? ([["Intervals", "calibrated on past errors"]] as Facts) : []),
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
