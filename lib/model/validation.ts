import { z } from "zod";
import { indexOfMinimum, mean, tabulate, variance } from "../base/arrays";
import { InputError } from "../base/errors";
import { count } from "../base/options";
import { Matrix } from "../engine/matrix";
import type { Panel } from "../panel/panel";
import { requireRows, rollingWindows, type Window } from "./origins";
import { type Resolved, rowReference } from "./spec";

export const validationShape = {
  start: rowReference.optional().describe("first row forecast in validation"),
  end: rowReference.optional().describe("row at which validation stops"),
  horizon: count().default(1).describe("the step that validation scores"),
  window: count().optional().describe("rows in each validation fit; by default all so far"),
  loss: z.enum(["l2", "l1", "huber"]).default("l2").describe("how forecast errors are scored"),
  huberDelta: z.number().positive().default(2.5).describe("where the Huber score turns linear"),
  rule: z
    .enum(["min", "one-se"])
    .default("min")
    .describe("lowest loss, or the simplest fit within one standard error of it"),
};

export type ValidationOptions = z.output<z.ZodObject<typeof validationShape>>;

/** Rows start..end-1 are the targets. */
export type Validation<Options = ValidationOptions> = Resolved<
  Options,
  { start: number; end: number }
>;

const mostDefaultTargets = 120;

/**
 * Settles the targets: by default the last `share` of the rows.
 *
 * @param leastRows - The fewest rows on which the model can be fitted.
 */
export function resolveValidation<Options extends ValidationOptions>(
  panel: Panel,
  options: Options,
  leastRows: number,
  share: number = 1 / 3,
): Validation<Options> {
  const { horizon, window } = options;
  const earliest = leastRows + horizon - 1;
  const end = panel.index.resolve(options.end ?? panel.length, "validation.end");
  requireRows(
    end,
    earliest + 1,
    "Validation",
    "Add rows, use fewer lags, or give the value to use.",
  );
  const targets = Math.min(Math.ceil(end * share), mostDefaultTargets);
  const start = panel.index.resolve(
    options.start ?? Math.max(end - targets, earliest),
    "validation.start",
  );
  if (start < earliest || start >= end) {
    throw new InputError(
      start < earliest ? "TOO_FEW_ROWS" : "INVALID_OPTION",
      `validation.start is row ${start}, but must be from ${earliest} to ${end - 1}: the first fit ` +
        `needs ${leastRows} rows, and validation ends before row ${end}.`,
    );
  }
  if (window !== undefined) requireWindow(window, leastRows);
  return { ...options, start, end };
}

export function requireWindow(window: number, leastRows: number): void {
  if (window >= leastRows) return;
  const message = `window is ${window} rows, but the model needs at least ${leastRows}.`;
  throw new InputError("WINDOW_TOO_SHORT", `${message} Raise window or lower lags.`);
}

/** One window per target, ending `horizon` steps before it. */
export function validationWindows({ start, end, horizon, window }: Validation): Window[] {
  return rollingWindows({ start: start - horizon + 1, end, horizon, window });
}

/** Each column's standard deviation over its observed values; one where it has none. */
export function spreads(values: Matrix): number[] {
  return tabulate(values.columns, (column) => {
    const all = values.column(column);
    const observed = all.includes(Number.NaN) ? all.filter((value) => !Number.isNaN(value)) : all;
    return Math.sqrt(variance(observed)) || 1;
  });
}

export function scoreError(
  error: number,
  { loss, huberDelta }: Pick<Validation, "loss" | "huberDelta">,
): number {
  const size = Math.abs(error);
  if (loss === "l2") return size * size;
  if (loss === "l1") return size;
  return size < huberDelta ? (size * size) / 2 : huberDelta * (size - huberDelta / 2);
}

/**
 * The loss of each target and series.
 *
 * @param forecasts - (window, step) x series, from `validationWindows`; the last step is scored.
 * @param scales - What each series' errors are divided by.
 */
export function validationLosses(
  forecasts: Matrix,
  observed: Matrix,
  validation: Validation,
  scales?: readonly number[],
): Matrix {
  const { start, end } = validation;
  const steps = forecasts.rows / (end - start);
  const losses = new Matrix(end - start, observed.columns);
  for (let target = 0; target < losses.rows; target++) {
    const actual = observed.row(start + target);
    const forecast = forecasts.row((target + 1) * steps - 1);
    const row = losses.row(target);
    for (let series = 0; series < row.length; series++) {
      row[series] = scoreError(
        (actual[series] - forecast[series]) / (scales?.[series] ?? 1),
        validation,
      );
    }
  }
  return losses;
}

export interface Score {
  loss: number;
  standardError: number;
}

/** The mean of a candidate's loss at each target. */
export function summarizeLosses(losses: ArrayLike<number>): Score {
  return { loss: mean(losses), standardError: Math.sqrt(variance(losses) / losses.length) };
}

/** The winner among candidates listed from the simplest on. Ties go to the simpler. */
export function chooseCandidate(scores: readonly Score[], rule: Validation["rule"]): number {
  const best = indexOfMinimum(scores.map(({ loss }) => loss));
  if (rule === "min") return best;
  const limit = scores[best].loss + scores[best].standardError;
  return Math.max(
    0,
    scores.findIndex(({ loss }) => loss <= limit),
  );
}
