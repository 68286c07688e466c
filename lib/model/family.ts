import type { z } from "zod";
import type { Warning } from "../base/errors";
import type { Run } from "../engine/job";
import type { Matrix } from "../engine/matrix";
import type { Panel } from "../panel/panel";
import type { Model, ModelContext } from "./model";
import type { Window } from "./origins";
import type { BaseSpec } from "./spec";

/** Forecasts to make from the end of each window, re-estimating on its rows alone. */
export interface RollPlan {
  windows: readonly Window[];
  horizon: number;
  /** The intervals' coverage; none are wanted if it is absent. */
  level?: number;
  /** Sees each model that is refitted, with its window's end and the last rows that it trimmed. */
  inspect?(model: Model, end: number, trimmed: number): void;
}

/** Each matrix is (window, step) x series. */
export interface RolledPrediction {
  mean: Matrix;
  /** Needed only if the plan has a `level`. */
  variance?: Matrix;
  warnings: readonly Warning[];
}

export interface Tuned<Spec> {
  spec: Spec;
  warnings: readonly Warning[];
}

/** A method. Once it is in the registry, the CLI, backtests and saved models work for it. */
export interface Family<
  Name extends string = string,
  Schema extends z.ZodType<BaseSpec> = z.ZodType<BaseSpec>,
  Fitted extends Model = Model,
> {
  name: Name;
  /** One line, for the CLI's help. */
  description: string;
  /** From `specSchema`. It must accept the resolved spec of the family's own models. */
  schema: Schema;
  /** If not, the panel is complete by the time the family sees it. */
  acceptsMissing?: boolean;
  /** In place of `acceptsMissing`, where that depends on the options. */
  acceptsMissingWith?(spec: z.output<Schema>): boolean;

  fit(panel: Panel, spec: z.output<Schema>, run: Run): Promise<Fitted>;

  /** Rebuilds a model from the stored form of its parameters, checking them. */
  restore(context: ModelContext<Fitted["spec"]>, stored: unknown): Fitted;

  /**
   * Settles what the spec leaves to the data. Without it, a backtest fits once and takes the
   * model's spec.
   *
   * @param window - The fixed window with which the spec will be rolled.
   */
  tune?(
    panel: Panel,
    spec: z.output<Schema>,
    run: Run,
    window?: number,
  ): Promise<Tuned<Fitted["spec"]>>;

  /** Rolls a tuned spec faster than a fit per window would; undefined where it cannot. */
  roll?(
    panel: Panel,
    spec: Fitted["spec"],
    plan: RollPlan,
    run: Run,
  ): Promise<RolledPrediction | undefined>;
}
