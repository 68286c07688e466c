import { setImmediate } from "node:timers/promises";
import { mean, sum, tabulate } from "../../base/arrays";
import { InputError } from "../../base/errors";
import { diagonal, logDeterminant } from "../../engine/algebra";
import { crossProduct } from "../../engine/dense";
import { type Run, throwIfAborted } from "../../engine/job";
import {
  type Candidate,
  type Estimator,
  largestLambdas,
  type Penalty,
  type RollingFit,
  rollPenalized,
  type Window,
} from "../../engine/penalized";
import type { Panel } from "../../panel/panel";
import { type Criterion, criterionScore } from "../criteria";
import {
  resolveValidation,
  type Score,
  spreads,
  summarizeLosses,
  type Validation,
  validationLosses,
  validationWindows,
} from "../validation";
import { stepErrors } from "./direct";
import { coefficientCount, fitWhole, forStep, leastRows, presample, toProcess } from "./estimate";
import type { PenalizedSettings, PenalizedValidation } from "./options";

export interface Scored extends Score, Pick<RollingFit, "unconverged" | "unrefitted"> {
  /** The share of coefficients that are off their target. */
  nonzero: number;
  /** The loss at each target, averaged over series; none under a criterion. */
  byTarget: number[];
  bySeries: Score[];
}

/** Judges candidates, by validation or by an information criterion. */
export interface Judge {
  /** With its rows settled, if it is used. */
  validation: PenalizedValidation;
  /** `[penalty][equation]`: where grids start, of which `candidates` will be scored together. */
  largestLambdas(penalties: readonly Penalty[], candidates: number): Promise<number[][]>;
  score(candidates: readonly Candidate[]): Promise<Scored[]>;
}

function tally(
  { unconverged, unrefitted, nonzero }: RollingFit,
  { regression: { shape } }: Estimator,
): Pick<Scored, "unconverged" | "unrefitted" | "nonzero"> {
  return { unconverged, unrefitted, nonzero: nonzero / coefficientCount(shape) };
}

/** Where the covariance is singular, as with more series than rows, its diagonal stands in. */
function scoreByCriterion(estimator: Estimator, fit: RollingFit, criterion: Criterion): Scored {
  const { data, shape, target } = estimator.regression;
  const { series } = shape;
  const regressors = { responses: data.columnRange(0, series), inputs: data.columnRange(series) };
  const errors = stepErrors(toProcess(fit, shape), regressors, shape.lead + 1, data.rows);
  const { rows } = errors;
  const logVariances = tabulate(series, (column) =>
    Math.log(mean(errors.column(column).map((error) => error * error))),
  );
  const varying = logVariances.filter(Number.isFinite);
  let total = sum(varying);
  if (series < rows - 1 && varying.length === series) {
    const products = crossProduct(errors);
    const roots = diagonal(products).map(Math.sqrt);
    const dependence = logDeterminant(
      products.map((value, row, column) => value / (roots[row] * roots[column])),
    );
    if (Number.isFinite(dependence)) total += dependence;
  }
  const judge = (logDeterminant: number, size: number, parameters: number): Score => ({
    loss: criterionScore({ logDeterminant, rows, series: size, parameters }, criterion),
    standardError: 0,
  });
  const bySeries = logVariances.map((logVariance, equation) => {
    const free = fit.coefficients
      .row(equation)
      .filter((value, column) => value !== (target?.get(equation, column) ?? 0));
    return judge(Number.isFinite(logVariance) ? logVariance : 0, 1, free.length);
  });
  return { ...judge(total, series, fit.nonzero), ...tally(fit, estimator), byTarget: [], bySeries };
}

function settleRows(
  panel: Panel,
  estimator: Estimator,
  options: PenalizedValidation,
  direct: boolean,
  share?: number,
): Validation<PenalizedValidation> {
  const { shape } = estimator.regression;
  if (options.method === "rolling")
    return resolveValidation(panel, options, leastRows(shape), share);
  if (options.window !== undefined || (options.horizon > 1 && !direct)) {
    const message = "leave-one-out takes no window, and a horizon above 1 only with direct.";
    throw new InputError("INVALID_OPTION", message);
  }
  const first = presample(shape);
  const { end } = resolveValidation(
    panel,
    { ...options, start: undefined, horizon: 1 },
    leastRows(shape),
  );
  const { start } = resolveValidation(
    panel,
    { ...options, start: options.start ?? first, horizon: 1 },
    first,
  );
  return { ...options, start, end };
}

/** @param share - The share of the rows that are targets by default. */
export function makeJudge(
  panel: Panel,
  settings: PenalizedSettings,
  base: Estimator,
  run: Run,
  share?: number,
): Judge {
  const { criterion, validation: options } = settings;
  const direct = settings.direct !== undefined;
  const estimator = direct ? forStep(base, options.horizon) : base;
  const { regression } = estimator;
  if (criterion !== undefined) {
    return {
      validation: options,
      largestLambdas: (penalties, candidates) =>
        largestLambdas(regression, penalties, { first: 0, end: panel.length }, candidates, run),
      async score(candidates) {
        const scores: Scored[] = [];
        for (const fit of await fitWhole(estimator, candidates, run, criterion)) {
          // Scoring is on the event loop, so timers and aborts get a turn between candidates.
          await setImmediate();
          throwIfAborted(run);
          scores.push(scoreByCriterion(estimator, fit, criterion));
        }
        return scores;
      },
    };
  }
  const validation = settleRows(panel, estimator, options, direct, share);
  const { start, end, window = end, tolerance } = validation;
  const windows: Window[] =
    validation.method === "rolling"
      ? validationWindows(validation)
      : tabulate(end - start, (target) => ({ first: 0, end, skip: start + target }));
  const observed = regression.data.rowRange(0, end).columnRange(0, regression.shape.series);
  const scales = settings.standardize ? spreads(observed) : undefined;
  const request = { ...estimator, windows, horizon: direct ? 1 : validation.horizon, tolerance };
  const summarize = (fit: RollingFit): Scored => {
    const losses = validationLosses(fit.forecasts, observed, validation, scales);
    const byTarget = tabulate(losses.rows, (target) => mean(losses.row(target)));
    const bySeries = tabulate(losses.columns, (series) => summarizeLosses(losses.column(series)));
    return { ...summarizeLosses(byTarget), ...tally(fit, estimator), byTarget, bySeries };
  };
  return {
    validation,
    largestLambdas: (penalties, candidates) =>
      largestLambdas(
        regression,
        penalties,
        { first: Math.max(0, end - window), end },
        candidates,
        run,
      ),
    score: async (candidates) =>
      (await rollPenalized({ ...request, candidates }, run, "validation")).map(summarize),
  };
}
