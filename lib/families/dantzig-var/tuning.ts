import { indexOfMinimum, mean, sum, tabulate } from "../../base/arrays";
import type { Warning } from "../../base/errors";
import { solveDantzig } from "../../engine/estimators";
import type { Run } from "../../engine/job";
import { lagRange } from "../../model/design";
import type { Scored } from "../../model/penalized/scoring";
import { edgeWarnings, type Tuning, toTuning } from "../../model/penalized/tuning";
import { defaultLags } from "../../model/spec";
import {
  chooseCandidate,
  resolveValidation,
  spreads,
  summarizeLosses,
  type Validation,
  validationLosses,
  validationWindows,
} from "../../model/validation";
import type { Panel } from "../../panel/panel";
import { certificateWarnings, gridLambdas, settleGrid, varProblem } from "./programs";
import type { DantzigVarOptions, DantzigVarSpec } from "./schema";

/** The best that one number of lags did. */
export interface LagScore {
  lags: number;
  lambda: number;
  loss: number;
}

export interface Choice {
  spec: DantzigVarSpec;
  /** The curve of the lags chosen. */
  tuning?: Tuning;
  lagScores?: LagScore[];
  warnings: Warning[];
}

/** By default, lags are tried while an equation has at most this many regressors. */
const mostRegressors = 250;
/** By default, validation solves at most about this many paths for each number of lags. */
const mostPaths = 3000;
/** A grid that extends goes no further than this many times its own length. */
const longestExtension = 3;

function lagsToTry(
  { frequency, length, series }: Panel,
  { lags, symmetric }: DantzigVarOptions,
): number[] {
  if (lags !== undefined) return [...new Set([lags].flat())].sort((left, right) => left - right);
  const room = symmetric ? 1 : Math.floor(mostRegressors / series.length);
  return lagRange(1, Math.max(1, Math.min(4, defaultLags(frequency, length), room)));
}

/** As in the paper, a fixed window of half the rows rolls over the other half, or the end of it. */
function settleRows(panel: Panel, options: DantzigVarOptions, lags: number): Validation {
  const { loss, window } = options.validation;
  const given = { ...options.validation, horizon: 1, loss: loss === "euclidean" ? "l2" : loss };
  const targets = Math.max(20, mostPaths / panel.series.length);
  const share = Math.min(1 / 2, targets / panel.length);
  const validation = resolveValidation(panel, given as Validation, lags + 2, share);
  return { ...validation, window: window ?? Math.max(Math.floor(validation.end / 2), lags + 2) };
}

type Point = Scored & { lambda: number };

async function scoreLags(
  panel: Panel,
  options: DantzigVarOptions,
  validation: Validation,
  lags: number,
  run: Run,
): Promise<{ points: Point[]; error: number }> {
  const observed = panel.values.rowRange(0, validation.end);
  const problem = varProblem(observed, lags, options);
  const scales = options.standardize ? spreads(observed) : undefined;
  const windows = validationWindows(validation);
  const overSeries =
    options.validation.loss === "euclidean" ? (row: Float64Array) => Math.sqrt(sum(row)) : mean;
  const score = async (lambdas: number[]): Promise<{ points: Point[]; error: number }> => {
    const fits = await solveDantzig(problem, lambdas, run, "validation", windows);
    const points = fits.forecasts.map((forecasts, at): Point => {
      const losses = validationLosses(forecasts, observed, validation, scales);
      const byTarget = tabulate(losses.rows, (target) => overSeries(losses.row(target)));
      return {
        ...summarizeLosses(byTarget),
        ...{ lambda: lambdas[at], nonzero: fits.nonzero[at], unconverged: 0, unrefitted: 0 },
        byTarget,
        bySeries: tabulate(losses.columns, (series) => summarizeLosses(losses.column(series))),
      };
    });
    return { points, error: fits.certificateError };
  };
  if (options.lambda !== undefined) return score([options.lambda].flat());
  const grid = settleGrid(options);
  const all = await gridLambdas(
    problem,
    grid,
    grid.count * (grid.extend ? longestExtension : 1),
    run,
  );
  if (!grid.extend) return score(all);
  // A path's cost lies at its end, so starting again for each longer stretch wastes little.
  for (let count = Math.ceil(0.6 * grid.count); ; count += Math.ceil(0.4 * count)) {
    const scored = await score(all.slice(0, count));
    const best = indexOfMinimum(scored.points.map(({ loss }) => loss));
    if (best < count - 3 || count >= all.length) return scored;
  }
}

/** Chooses the lags and lambda together, by rolling one-step forecasts. */
export async function choose(panel: Panel, options: DantzigVarOptions, run: Run): Promise<Choice> {
  const candidates = lagsToTry(panel, options);
  const given = options.lambda === undefined ? [] : [options.lambda].flat();
  if (candidates.length === 1 && given.length === 1) {
    return { spec: { ...options, lags: candidates[0], lambda: given[0] }, warnings: [] };
  }
  const validation = settleRows(panel, options, Math.max(...candidates));
  const curves: Point[][] = [];
  let worst = 0;
  for (const lags of candidates) {
    const { points, error } = await scoreLags(panel, options, validation, lags, run);
    curves.push(points);
    worst = Math.max(worst, error);
  }
  // From the simplest on: the fewest lags, and then the largest lambda.
  const ranked = curves.flatMap((points, curve) =>
    points
      .map((point, at) => ({ ...point, curve, at }))
      .sort((left, right) => right.lambda - left.lambda),
  );
  const { curve, at, lambda } = ranked[chooseCandidate(ranked, validation.rule)];
  const tuning = toTuning(curves[curve], at);
  const { start, end, window } = validation;
  return {
    spec: {
      ...options,
      lags: candidates[curve],
      lambda,
      validation: { ...options.validation, start, end, window },
    },
    tuning,
    lagScores: curves.map((points, index) => {
      const best = points[indexOfMinimum(points.map(({ loss }) => loss))];
      return { lags: candidates[index], lambda: best.lambda, loss: best.loss };
    }),
    warnings: [
      ...edgeWarnings("lambda", lambda, tuning.lambdas, given.length > 0),
      ...certificateWarnings(worst),
    ],
  };
}
