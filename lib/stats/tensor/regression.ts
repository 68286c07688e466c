import { z } from "zod";
import { mean, tabulate } from "../../base/arrays";
import { InputError, type Warning } from "../../base/errors";
import { count, parseOptions } from "../../base/options";
import { quote } from "../../base/text";
import { subtract, timesTranspose } from "../../engine/algebra";
import { multiply } from "../../engine/dense";
import { parseRun, quietly, type Run } from "../../engine/job";
import type { CpCandidate } from "../../engine/low-rank";
import type { Matrix } from "../../engine/matrix";
import { extent } from "../../engine/tensor";
import { convergenceWarnings, type LowRankConvergence } from "../../model/low-rank/model";
import { inUnits, toSample } from "../../model/low-rank/sample";
import { type Score, type Search, scoreTargets, type Trail } from "../../model/low-rank/search";
import { requireRows } from "../../model/origins";
import {
  type CpTensor,
  cancellationWarnings,
  splitModes,
  type Uniqueness,
  uniquenessOf,
} from "./components";
import { cpSchema } from "./decompose";
import { type CpLayout, chooseComponents, cpShape, fitCandidates } from "./estimate";
import { type Nested, readSeries, writeSeries } from "./nested";

const regressionSchema = z.strictObject({
  ...cpShape,
  /** Divide each predictor by its standard deviation. */
  standardize: z.boolean().default(false),
  /** Rows from `start` on are held out; by default the last quarter. */
  validation: z
    .strictObject({ start: count(2).optional(), rule: z.enum(["min", "one-se"]).default("one-se") })
    .prefault({}),
});

/** The options of {@link tensorRegression}. */
export type TensorRegressionOptions = z.input<typeof regressionSchema>;
type Settings = z.output<typeof regressionSchema>;

/** Y_t = responseCenters + B (X_t - predictorCenters) / predictorScales, with B in CP form. */
export interface TensorPredictor extends CpTensor {
  /** How many of the loadings, which come first, are the response's. */
  responseModes: number;
  /** Each is flat, with the first index running fastest. */
  responseCenters: number[];
  predictorCenters: number[];
  predictorScales: number[];
}

/** Plain data: it can be stored as JSON, and `predictTensor` takes it back. */
export interface TensorRegression extends TensorPredictor, Uniqueness {
  /** The options, with every choice settled. */
  options: Settings;
  /** `[time][component]`: the predictors contracted with each component's loadings. */
  factors: number[][];
  /** RSS / n, with any ridge. */
  loss: number;
  convergence: LowRankConvergence;
  searches: Search[];
  warnings: Warning[];
}

interface Problem extends CpLayout {
  responses: Matrix;
  predictors: Matrix;
}

function readProblem(responses: Nested, predictors: Nested): Problem {
  const [left, right] = [readSeries(responses, "responses"), readSeries(predictors, "predictors")];
  if (left.rows.rows !== right.rows.rows) {
    const message = `There are ${left.rows.rows} responses but ${right.rows.rows} predictors.`;
    throw new InputError("INVALID_DATA", `${message} Give one of each for every time.`);
  }
  requireRows(left.rows.rows, 3, "Tensor regression", "Add observations.");
  const layout = { shape: [...left.shape, ...right.shape], responseModes: left.shape.length };
  return { ...layout, responses: left.rows, predictors: right.rows };
}

function firstRows(problem: Problem, end: number): Problem {
  const { responses, predictors } = problem;
  return {
    ...problem,
    responses: responses.rowRange(0, end),
    predictors: predictors.rowRange(0, end),
  };
}

function factorsOf(fit: TensorPredictor, predictors: Matrix): Matrix {
  const [centres, scales] = [fit.predictorCenters, fit.predictorScales];
  const units = { centres: Float64Array.from(centres), scales: Float64Array.from(scales) };
  return multiply(inUnits(predictors, units), splitModes(fit, fit.responseModes).right);
}

function predictRows(fit: TensorPredictor, predictors: Matrix): Matrix {
  const { left } = splitModes(fit, fit.responseModes);
  const explained = timesTranspose(factorsOf(fit, predictors), left);
  return explained.map((value, _, column) => value + fit.responseCenters[column]);
}

type Fitted = TensorPredictor & Pick<TensorRegression, "loss" | "convergence" | "warnings">;

async function estimate(
  { shape, responseModes, ...given }: Problem,
  settings: Settings,
  candidates: readonly CpCandidate[],
  run: Run,
  stage: string,
): Promise<Fitted[]> {
  const responses = toSample(given.responses, { ...settings, standardize: false });
  const predictors = toSample(given.predictors, settings);
  const data = { responses: responses.values, predictors: predictors.values };
  const fits = await fitCandidates(
    data,
    { shape, responseModes },
    settings,
    candidates,
    run,
    stage,
  );
  return fits.map(({ tensor, loss, ...descent }) => ({
    ...tensor,
    responseModes,
    responseCenters: [...responses.centres],
    predictorCenters: [...predictors.centres],
    predictorScales: [...predictors.scales],
    loss,
    convergence: { ...descent, losses: [...descent.losses] },
    warnings: [...convergenceWarnings(descent), ...cancellationWarnings(tensor)],
  }));
}

function tune(problem: Problem, settings: Settings, trail: Trail, run: Run): Promise<CpCandidate> {
  const { responses, predictors } = problem;
  const { start = Math.floor(0.75 * responses.rows), rule } = settings.validation;
  const score = async (candidates: CpCandidate[]): Promise<Score[]> => {
    requireRows(responses.rows, start + 1, `validation.start = ${start}`, "Lower it.");
    const fits = await estimate(firstRows(problem, start), settings, candidates, run, "validation");
    return fits.map((fit) => {
      const errors = subtract(
        responses.rowRange(start),
        predictRows(fit, predictors.rowRange(start)),
      );
      return scoreTargets(errors.map((error) => error * error));
    });
  };
  const { values } = toSample(predictors, settings);
  return chooseComponents(settings, problem, values, { rule, score }, trail);
}

/**
 * Regresses one series of tensors on another, with a coefficient tensor of low CP rank, dense or
 * sparse (Li and Zheng). A rank that is not given is chosen on the last quarter of the times.
 *
 * @param responses - `[time][i][j]...`, to any depth, like `predictors`.
 * @throws {@link InputError} If an entry is not a finite number, or an option does not fit.
 *
 * @example
 * const result = await tensorRegression(responses, predictors, { rank: 2, sparsity: 3 });
 * predictTensor(result, newPredictors);
 */
export async function tensorRegression(
  responses: Nested,
  predictors: Nested,
  options: TensorRegressionOptions = {},
  run?: Run,
): Promise<TensorRegression> {
  const settings = parseOptions(regressionSchema, options, "tensorRegression");
  const [problem, job] = [readProblem(responses, predictors), parseRun(run)];
  const trail: Trail = { searches: [], warnings: [] };
  const chosen = await tune(problem, settings, trail, job);
  const [fit] = await estimate(problem, settings, [chosen], job, "fit");
  return {
    ...fit,
    ...uniquenessOf(fit),
    options: { ...settings, rank: chosen.rank, ridge: chosen.ridge, sparsity: chosen.limits },
    factors: factorsOf(fit, problem.predictors).toRows(),
    searches: trail.searches,
  };
}

const numbers = z.array(z.number());
const predictorSchema = z
  .object({
    responseModes: count(),
    responseCenters: numbers,
    predictorCenters: numbers,
    predictorScales: numbers,
  })
  .and(cpSchema)
  .refine(({ loadings, responseModes, responseCenters, predictorCenters, predictorScales }) => {
    const shape = loadings.map(({ length }) => length);
    const inputs = extent(shape.slice(responseModes));
    return (
      responseCenters.length === extent(shape.slice(0, responseModes)) &&
      [predictorCenters, predictorScales].every(({ length }) => length === inputs)
    );
  }, "a result of tensorRegression");

/** The responses, `[time][i][j]...`, that a fitted regression gives for these predictors. */
export function predictTensor(regression: TensorPredictor, predictors: Nested): Nested[] {
  const fit = parseOptions(predictorSchema, regression, "predictTensor");
  const { shape, rows } = readSeries(predictors, "predictors");
  const sizes = fit.loadings.map(({ length }) => length);
  const wanted = sizes.slice(fit.responseModes);
  if (shape.join() !== wanted.join()) {
    const message = `Each predictor must have the shape ${quote(wanted)}, but found ${quote(shape)}.`;
    throw new InputError("INVALID_DATA", `${message} The first index is time.`);
  }
  return writeSeries({ shape: sizes.slice(0, fit.responseModes), rows: predictRows(fit, rows) });
}

const backtestSchema = regressionSchema.extend({
  /** The first time that is predicted. */
  start: count(3),
  /** Named sets of response entries, by flat position with the first index running fastest. */
  groups: z.record(z.string(), z.array(count(0)).min(1)).default({}),
});

/** The options of {@link backtestTensorRegression}. */
export type TensorBacktestOptions = z.input<typeof backtestSchema>;

/** The out-of-sample predictions of {@link backtestTensorRegression}. */
export interface TensorBacktest {
  /** `[time - start][i][j]...` */
  predictions: Nested[];
  /** The mean over times of the error's Euclidean norm, overall and within each group. */
  meanErrorNorm: number;
  groups: Record<string, number>;
}

/** Predicts each time from `start` on from a fit to all before it. Tuning sees only the first. */
export async function backtestTensorRegression(
  responses: Nested,
  predictors: Nested,
  options: TensorBacktestOptions,
  run?: Run,
): Promise<TensorBacktest> {
  const owner = "backtestTensorRegression";
  const { start, groups, ...settings } = parseOptions(backtestSchema, options ?? {}, owner);
  const [problem, job] = [readProblem(responses, predictors), parseRun(run)];
  const { rows, columns } = problem.responses;
  requireRows(rows, start + 1, `start = ${start}`, "Lower it.");
  if (Object.values(groups).some((group) => group.some((position) => position >= columns))) {
    throw new InputError(
      "INVALID_OPTION",
      `${owner}: groups must hold positions below ${columns}.`,
    );
  }
  const chosen = await tune(
    firstRows(problem, start),
    settings,
    { searches: [], warnings: [] },
    job,
  );
  const predicted = problem.responses.rowRange(start).copy();
  for (let time = start; time < rows; time++) {
    const [fit] = await estimate(firstRows(problem, time), settings, [chosen], quietly(job), "fit");
    const next = problem.predictors.rowRange(time, time + 1);
    predicted.row(time - start).set(predictRows(fit, next).values);
    job.onProgress?.({ stage: "backtest", done: time + 1 - start, total: predicted.rows });
  }
  const errors = subtract(problem.responses.rowRange(start), predicted);
  const meanNorm = (part: Matrix): number =>
    mean(tabulate(part.rows, (row) => part.row(row).reduce((norm, x) => Math.hypot(norm, x), 0)));
  const named = Object.entries(groups).map(([name, group]) => [
    name,
    meanNorm(errors.selectColumns(group)),
  ]);
  return {
    predictions: writeSeries({
      shape: problem.shape.slice(0, problem.responseModes),
      rows: predicted,
    }),
    meanErrorNorm: meanNorm(errors),
    groups: Object.fromEntries(named),
  };
}
