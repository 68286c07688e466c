import { z } from "zod";
import type { Warning } from "../base/errors";
import { count } from "../base/options";
import type { Spec } from "../fit";
import type { Coefficient } from "../model/coefficients";
import { horizonOption } from "../model/forecast";
import { rowReference } from "../model/spec";
import { validationShape } from "../model/validation";
import type { TimeLabel } from "../panel/time/calendar";
import type { TestResult } from "../stats/result";
import { confidenceSetSchema } from "./comparison";

export const backtestSchema = z.strictObject({
  start: rowReference
    .optional()
    .describe("first row forecast; by default the last quarter of the rows are"),
  end: rowReference.optional().describe("row before which forecasts stop"),
  horizon: horizonOption.default(1).describe("steps forecast from each origin"),
  step: count().default(1).describe("rows between origins"),
  window: count().optional().describe("rows in each fit; by default all so far"),
  retuneEvery: count().optional().describe("origins between tunings; by default tune once"),
  blockSize: count()
    .optional()
    .describe("origins in one job of a queue; by default 8, or 256 for a model that rolls"),
  level: z
    .union([z.number().gt(0).lt(1), z.literal(false)])
    .default(0.95)
    .describe("coverage of the intervals, or false for none"),
  benchmark: z
    .union([count(0), z.string()])
    .optional()
    .describe("label or position of the model to compare with; by default the first"),
  loss: validationShape.loss.describe("how the comparisons score errors"),
  huberDelta: validationShape.huberDelta,
  scaled: z
    .boolean()
    .default(true)
    .describe("divide errors by each series' spread in the comparisons"),
  confidenceSet: confidenceSetSchema.prefault({}),
  keepCoefficients: z
    .boolean()
    .default(false)
    .describe("also report the coefficients at each origin"),
});

/** The options of {@link backtest}. */
export type BacktestOptions = z.input<typeof backtestSchema>;
export type BacktestSettings = z.output<typeof backtestSchema>;

/** Each array has an entry per step. An entry is null where nothing could be scored. */
export interface Accuracy {
  /** The mean over origins and series of the squared error, in the data's units. */
  msfe: number[];
  /** The same, with each series divided by its variance before `start`. */
  scaledMsfe: number[];
  /** The mean absolute error. */
  mafe: number[];
  /** `[step][series]` */
  seriesMsfe: number[][];
  /** The share of outcomes inside the intervals; empty if `level` is false. */
  coverage: number[];
}

/** Scores of the predictive distributions. All are empty if `level` is false. */
export interface DensityAccuracy {
  /** For each step, the mean over origins and series of the outcome's log density. Higher is better. */
  logScore: number[];
  /** The mean continuous ranked probability score, in the data's units. Lower is better. */
  crps: number[];
  /** The same, with each series divided by its standard deviation before `start`. */
  scaledCrps: number[];
  /** The mean over origins of all series' joint log density; empty for a model without draws. */
  jointLogScore: number[];
  /** `[origin][step][series]` and `[origin][step]` */
  logScores: number[][][];
  jointLogScores: number[][];
}

/** Over the series that all models forecast. Each array has an entry per step. */
export interface Comparison {
  /** The mean of the options' `loss`, and its standard error were origins independent. */
  loss: number[];
  lossStandardError: number[];
  /** The scaled MSFE, or with `scaled: false` the plain one, over the benchmark's. */
  relativeMsfe: number[];
  /** `[step][series]`, over this model's own series. */
  seriesRelativeMsfe: number[][];
  /** Against the benchmark; null for the benchmark itself, or with too few origins. */
  dieboldMariano: (TestResult | null)[];
  /** Null with one model, or too few origins. */
  confidenceSet: ({ pValue: number; included: boolean } | null)[];
}

/** One model's forecasts and scores. Most fields have an entry for each step. */
export interface BacktestedModel extends Accuracy, DensityAccuracy, Comparison {
  /** The family's name, with the options that tell it from others of that family. */
  label: string;
  /** As first tuned. */
  spec: Spec;
  /** Why the model is infeasible on these data. Its arrays are then empty. */
  error?: Warning;
  series: string[];
  /** `[origin][step][series]`, like the bounds, which are empty if `level` is false. */
  forecasts: number[][][];
  lower: number[][][];
  upper: number[][][];
  /**
   * `[origin][step]`: the running sum of the log score less the benchmark's. It is the joint score
   * if every model has one, and otherwise the sum over the series.
   */
  cumulativeLogScore: number[][];
  /** Each tuning, with the first origin that it served. */
  tunings: { origin: number; spec: Spec }[];
  /** The nonzero ones at each origin, with `keepCoefficients`. */
  coefficients?: Coefficient[][];
  warnings: Warning[];
}

/** What {@link backtest} found: the outcomes, and each model's forecasts and scores. */
export interface Backtest {
  /** Every series that some model forecasts. */
  series: string[];
  /** The first row forecast from each origin, and its label. */
  origins: number[];
  time: TimeLabel[];
  horizon: number;
  level: number | false;
  /** `[origin][step][series]`, with null where a value is missing. */
  actual: number[][][];
  /** The position in `models` of the one that the others are compared with. */
  benchmark: number;
  /** In the order of the specs. */
  models: BacktestedModel[];
}
