import { z } from "zod";
import { indexOfMinimum, mean, tabulate } from "../../base/arrays";
import type { Warning } from "../../base/errors";
import { count } from "../../base/options";
import { formatTable } from "../../base/table";
import { formatNumber } from "../../base/text";
import { beside, timesTranspose } from "../../engine/algebra";
import { multiply } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import type { Panel } from "../../panel/panel";
import { lagMatrix, lagRange } from "../design";
import { storedNumber } from "../stored";
import {
  resolveValidation,
  spreads,
  summarizeLosses,
  validationLosses,
  validationWindows,
} from "../validation";
import { type LowRankOptions, spareRows } from "./options";
import { inUnits, type Recursion, type Sample, toSample } from "./sample";

/** How one option was chosen from the data. */
export interface Search {
  option: string;
  /** "validation", "bic" or "ratio" */
  criterion: string;
  /** Each is the option's value, or its several numbers. */
  candidates: number[][];
  loss: number[];
  chosen: number;
}

export const storedSearch = z
  .object({
    option: z.string(),
    criterion: z.string(),
    candidates: z.array(z.array(storedNumber)),
    loss: z.array(storedNumber),
    chosen: count(0),
  })
  .refine(({ candidates, loss }) => candidates.length === loss.length, "a loss for each candidate");

const summaryCandidates = 10;

export function describeSearch({ option, criterion, candidates, loss, chosen }: Search): string {
  const mark = criterion === "ratio" ? "largest gap" : "chosen";
  const rows = candidates
    .map((values, at) => [
      values.map((value) => formatNumber(value)).join(", "),
      loss[at],
      at === chosen ? mark : "",
    ])
    .filter((_, at) => at < summaryCandidates || at === chosen);
  return formatTable({ columns: [option, criterion, ""], rows });
}

/** What the choices of one fit leave behind. */
export interface Trail {
  searches: Search[];
  warnings: Warning[];
}

/** A candidate's mean loss at each target. */
export type Score = number[];

/**
 * Scores candidates, listed from the simplest on, and records the winner. One wins unscored.
 * Under "one-se" the standard error is that of a candidate's difference from the best.
 */
export async function choose<Value extends number | number[]>(
  trail: Trail,
  option: string,
  values: readonly Value[],
  score: () => Promise<Score[]>,
  rule: "min" | "one-se",
): Promise<Value> {
  if (values.length === 1) return values[0];
  const scores = await score();
  const loss = scores.map(mean);
  const best = indexOfMinimum(loss);
  const close = (own: Score): boolean => {
    const excess = summarizeLosses(own.map((value, target) => value - scores[best][target]));
    return excess.loss <= excess.standardError;
  };
  const chosen = rule === "min" ? best : Math.max(scores.findIndex(close), 0);
  const candidates = values.map((value) => [value].flat() as number[]);
  trail.searches.push({ option, criterion: "validation", candidates, loss, chosen });
  return values[chosen];
}

export function descending(values: number | readonly number[]): number[] {
  return [values].flat().sort((first, second) => second - first);
}

export function scoreTargets(losses: Matrix): Score {
  return tabulate(losses.rows, (target) => mean(losses.row(target)));
}

/** The forecast `horizon` steps ahead from each of rows first..end-1. */
function forecastFrom(
  { left, right, offset }: Recursion,
  values: Matrix,
  first: number,
  end: number,
  horizon: number,
): Matrix {
  const size = values.columns;
  let past = lagMatrix(values, lagRange(1, right.rows / size), first, end);
  for (let step = 1; ; step++) {
    const explained = timesTranspose(multiply(past, right), left);
    const next = explained.map((value, _, column) => value + offset[column]);
    if (step === horizon) return next;
    past = beside([next, past.columnRange(0, past.columns - size)]);
  }
}

/**
 * Rolling-origin validation, by default on the last quarter of the rows. The candidates are
 * estimated at the first origin, and again every `refitEvery` origins.
 */
export async function validate(
  panel: Panel,
  options: Pick<LowRankOptions, "intercept" | "standardize" | "validation">,
  lags: number,
  estimate: (sample: Sample) => Promise<Recursion[]>,
): Promise<Score[]> {
  const validation = resolveValidation(panel, options.validation, lags + spareRows, 1 / 4);
  const windows = validationWindows(validation);
  const { refitEvery = windows.length, horizon, start } = validation;
  const blocks: Matrix[][] = [];
  for (let at = 0; at < windows.length; at += refitEvery) {
    const { first, end } = windows[at];
    const sample = toSample(panel.values.rowRange(first, end), options);
    const values = inUnits(panel.values, sample);
    const stop = end + Math.min(refitEvery, windows.length - at);
    const restore = (value: number, _: number, column: number): number =>
      sample.centres[column] + sample.scales[column] * value;
    const fits = await estimate(sample);
    blocks.push(fits.map((fit) => forecastFrom(fit, values, end, stop, horizon).map(restore)));
  }
  const scales = options.standardize ? spreads(panel.values.rowRange(0, start)) : undefined;
  return blocks[0].map((_, candidate) => {
    const forecasts = Matrix.stack(blocks.map((block) => block[candidate]));
    return scoreTargets(validationLosses(forecasts, panel.values, validation, scales));
  });
}

/** With fewer rows per regressor than this, a model that is left to the data tries a ridge. */
const ampleRows = 20;

/**
 * The ridges to try, from the largest down. Unless `automatic`, the default is none.
 *
 * @param width - The regressors that each factor is made from.
 * @param variance - Their mean variance.
 */
export function ridgeCandidates(
  given: number | readonly number[] | undefined,
  automatic: boolean,
  { rows, width, variance }: { rows: number; width: number; variance: number },
): number[] {
  if (given !== undefined) return descending(given);
  if (!automatic || rows >= ampleRows * width || variance === 0) return [0];
  return [30, 10, 3, 1, 0.3, 0.1, 0.02, 0].map((share) => share * variance);
}

export function overfitWarnings(rows: number, width: number, ridge: number): Warning[] {
  if (ridge > 0 || rows >= 2 * width) return [];
  const message =
    `Each factor weighs ${width} regressors on only ${rows} rows, so the fit may forecast badly. ` +
    "Give a ridge, or leave the ranks to the data.";
  return [{ code: "OVERFITTED", message }];
}
