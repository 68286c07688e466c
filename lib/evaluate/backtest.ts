import { InputError, LagwiseError } from "../base/errors";
import { parseOptions } from "../base/options";
import { plural, quote, suggest } from "../base/text";
import { subtract } from "../engine/algebra";
import { parseRun, type Run } from "../engine/job";
import { Matrix } from "../engine/matrix";
import { parseSpec, type Spec } from "../fit";
import { splitRoles } from "../model/exog";
import { rollingWindows, type Window } from "../model/origins";
import type { BaseSpec } from "../model/spec";
import { spreads } from "../model/validation";
import { Panel, type PanelData } from "../panel/panel";
import { accuracy, byOrigins, bySteps, type Errors } from "./accuracy";
import { comparableScores, cumulativeGains, densityAccuracy } from "./density";
import {
  type Backtest,
  type BacktestedModel,
  type BacktestOptions,
  type BacktestSettings,
  backtestSchema,
  type Comparison,
} from "./report";
import { compare, labelSpecs } from "./side-by-side";
import { localSteps, type Steps } from "./steps";
import { walkForward } from "./walk";

function planWindows(panel: Panel, settings: BacktestSettings): Window[] {
  const { horizon } = settings;
  const end = panel.index.resolve(settings.end ?? panel.length, "end");
  const usual = Math.max(0, Math.min(Math.floor(0.75 * end), end - horizon));
  const start = panel.index.resolve(settings.start ?? usual, "start");
  if (start >= 1 && start + horizon <= end) return rollingWindows({ ...settings, start, end });
  throw new InputError(
    "TOO_FEW_ROWS",
    `A backtest needs a row before start and ${plural(horizon, "row")} from start up to end, but ` +
      `start is row ${start} and end is row ${end}. Move them, or lower horizon.`,
  );
}

/** (origin, step) x series */
function outcomes(values: Matrix, windows: readonly Window[], horizon: number): Matrix {
  return Matrix.stack(windows.map(({ end }) => values.rowRange(end, end + horizon)));
}

function findBenchmark(labels: readonly string[], benchmark: number | string): number {
  const position = typeof benchmark === "number" ? benchmark : labels.indexOf(benchmark);
  if (position >= 0 && position < labels.length) return position;
  throw new InputError(
    "INVALID_OPTION",
    `benchmark is ${quote(benchmark)}. ${suggest(String(benchmark), labels)}`,
  );
}

type Evaluated = {
  errors: Errors;
  result: Omit<BacktestedModel, keyof Comparison | "label" | "cumulativeLogScore">;
};

async function evaluate(
  steps: Steps,
  panel: Panel,
  spec: BaseSpec,
  windows: readonly Window[],
  settings: BacktestSettings,
  run: Run,
): Promise<Evaluated> {
  const { horizon } = settings;
  const { series, responses } = splitRoles(panel, spec);
  const walk = await walkForward(steps, panel, spec, windows, settings, run);
  const actual = outcomes(responses, windows, horizon);
  const scales = spreads(responses.rowRange(0, windows[0].end));
  const errors = { series, scales, steps: bySteps(subtract(actual, walk.mean), horizon) };
  const { tunings, coefficients, warnings } = walk;
  const [forecasts, lower, upper] = [walk.mean, walk.lower, walk.upper].map((values) =>
    byOrigins(values, horizon),
  );
  const result = {
    spec: tunings[0].spec,
    series: [...series],
    forecasts,
    lower,
    upper,
    tunings,
    warnings,
    ...densityAccuracy(walk.scores, horizon, scales),
  };
  return {
    errors,
    result: { ...result, ...(coefficients && { coefficients }), ...accuracy(errors, actual, walk) },
  };
}

/** A model that the data cannot support is a result; any other failure is not. */
function keepInfeasible(error: unknown): LagwiseError {
  if (
    error instanceof InputError ||
    (error instanceof LagwiseError && error.code === "NUMERICAL_FAILURE")
  )
    return error;
  throw error;
}

function infeasible(
  label: string,
  spec: BaseSpec,
  { code, message }: LagwiseError,
): BacktestedModel {
  return {
    ...{ label, spec: spec as Spec, error: { code, message }, warnings: [], tunings: [] },
    ...{ series: [], forecasts: [], lower: [], upper: [] },
    ...{ msfe: [], scaledMsfe: [], mafe: [], seriesMsfe: [], coverage: [] },
    ...{ loss: [], lossStandardError: [], relativeMsfe: [], seriesRelativeMsfe: [] },
    ...{ dieboldMariano: [], confidenceSet: [], cumulativeLogScore: [] },
    ...densityAccuracy(undefined, 0, []),
  };
}

/**
 * Compares models by rolling out-of-sample forecasts. Tuning sees only the rows before `start`,
 * and parameters are estimated again at every origin from which a whole horizon fits.
 *
 * A model that is infeasible on the data gets an `error` and does not stop the others.
 *
 * @throws {@link InputError} If a spec or an option is invalid, or no model is feasible.
 *
 * @example
 * const { models } = await backtest(panel, [{ model: "ar" }, { model: "sparse-var" }], { horizon: 4 });
 */
export function backtest(
  data: PanelData,
  specs: Spec | readonly Spec[],
  options?: BacktestOptions,
  run?: Run,
): Promise<Backtest> {
  return backtestWith(localSteps, data, specs, options, run);
}

/** `backtest`, with its steps run by these means. */
export async function backtestWith(
  steps: Steps,
  data: PanelData,
  specs: Spec | readonly Spec[],
  options: BacktestOptions = {},
  run?: Run,
): Promise<Backtest> {
  const parsed = [specs].flat().map(parseSpec);
  if (parsed.length === 0)
    throw new InputError("INVALID_OPTION", "A backtest needs at least one spec.");
  const settings = parseOptions(backtestSchema, options, "backtest");
  const { horizon, level } = settings;
  const control = parseRun(run);
  const labels = labelSpecs(parsed);
  const wanted = findBenchmark(labels, settings.benchmark ?? 0);
  const panel = Panel.from(data);
  const windows = planWindows(panel, settings);
  Matrix.requireRoomForRows(
    (4 * parsed.length + 1) * windows.length * horizon,
    panel.series.length,
  );

  const results = await steps.map(parsed, (spec) =>
    evaluate(steps, panel, spec, windows, settings, control).catch(keepInfeasible),
  );
  const feasible = results.filter(
    (result): result is Evaluated => !(result instanceof LagwiseError),
  );
  if (feasible.length === 0) throw results[0];
  const reference = Math.max(0, feasible.indexOf(results[wanted] as Evaluated));
  if (settings.benchmark !== undefined && results[wanted] !== feasible[reference]) {
    const message = `The benchmark ${quote(labels[wanted])} is infeasible, so this model stands in.`;
    feasible[reference].result.warnings.push({ code: "BENCHMARK_REPLACED", message });
  }
  const scores = comparableScores(feasible.map(({ result }) => result));
  const comparisons = compare(
    feasible.map(({ errors }) => errors),
    reference,
    settings,
  ).map((own, at) => ({
    ...own,
    cumulativeLogScore: cumulativeGains(scores[at], scores[reference]),
  }));
  const forecast = new Set(feasible.flatMap(({ errors }) => errors.series));
  const series = panel.series.filter((name) => forecast.has(name));
  return {
    series,
    origins: windows.map(({ end }) => end),
    time: windows.map(({ end }) => panel.time[end]),
    horizon,
    level,
    actual: byOrigins(outcomes(panel.select(series).values, windows, horizon), horizon),
    benchmark: results.indexOf(feasible[reference]),
    models: results.map((outcome, at) =>
      outcome instanceof LagwiseError
        ? infeasible(labels[at], parsed[at], outcome)
        : { label: labels[at], ...outcome.result, ...comparisons[feasible.indexOf(outcome)] },
    ),
  };
}
