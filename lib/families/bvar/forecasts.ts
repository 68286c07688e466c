import { mean, tabulate } from "../../base/arrays";
import { covarianceRoot } from "../../engine/dense";
import { quietly, type Run } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import { filterMinnesota, type MinnesotaRequest } from "../../engine/minnesota";
import type { RolledPrediction, RollPlan } from "../../model/family";
import { forecastVariance } from "../../model/linear/responses";
import type { Window } from "../../model/origins";
import { covariancePosterior, type Filtered, priorScale, toCoefficients } from "./posterior";
import { readSample, type Sample, toProblem } from "./problem";
import type { BvarSpec } from "./schema";

export async function filter(
  sample: Sample,
  spec: BvarSpec,
  request: MinnesotaRequest,
  run: Run,
  stage?: string,
): Promise<Filtered> {
  const problem = toProblem(sample, spec, request.horizon);
  return { ...(await filterMinnesota(problem, request, run, stage)), spec, sample, problem };
}

export interface Uncertainty {
  /** The posterior mean, at the sample's mean volatility. */
  sigma: Matrix;
  /** What the coefficients' uncertainty and the next row's volatility multiply each deviation by. */
  inflation: Float64Array;
}

export function uncertaintyOf(filtered: Filtered): Uncertainty {
  const { spec, sample, factors } = filtered;
  const { scale, degrees } = covariancePosterior(filtered);
  const volatility = mean(sample.volatility);
  const multiple = volatility / (degrees - scale.rows - 1);
  return {
    sigma: scale.map(
      (value, row, column) => value * multiple * (spec.scales[row] * spec.scales[column]),
    ),
    inflation: factors.row(factors.rows - 1).map((factor) => Math.sqrt(factor / volatility)),
  };
}

export function inflate(shockFactor: Matrix, inflation: Float64Array): Matrix {
  return shockFactor.map((value, _, series) => value * inflation[series]);
}

/** The one-step forecasts are the rows less their errors. The row after the last repeats it. */
function nextMeans({ problem, errors, factors }: Filtered, origins: number[]): Matrix {
  const { data, first, dummies } = problem;
  return Matrix.build(origins.length, data.columns, (at, series) => {
    const row = origins[at] - first + dummies.length;
    const error = errors.get(row, series) * Math.sqrt(factors.get(row, series));
    return data.get(Math.min(origins[at], data.rows - 1), series) - error;
  });
}

/** The one-step predictive variance at each origin, from the errors before it. */
function nextVariances({ spec, problem, errors, factors }: Filtered, origins: number[]): Matrix {
  const squares = new Float64Array(errors.columns).fill(priorScale(spec));
  const variance = new Matrix(origins.length, errors.columns);
  let row = 0;
  for (const [at, origin] of origins.entries()) {
    for (; row < origin - problem.first + problem.dummies.length; row++) {
      for (const [series, error] of errors.row(row).entries()) squares[series] += error * error;
    }
    const divisor = priorScale(spec) + row;
    const of = (series: number): number =>
      (spec.scales[series] ** 2 * squares[series] * factors.get(row, series)) / divisor;
    variance.row(at).set(tabulate(errors.columns, of));
  }
  return variance;
}

/** Windows that share their first row are served by one pass. */
async function rollOnePass(
  values: Matrix,
  spec: BvarSpec,
  { windows, horizon, level }: RollPlan,
  run: Run,
): Promise<Omit<RolledPrediction, "warnings">> {
  const [{ first }, { end }] = [windows[0], windows[windows.length - 1]];
  const origins = windows.map((window) => window.end - first);
  const keepMean = level !== undefined && windows.length === 1;
  const sample = readSample(values.rowRange(first, end), spec);
  const request = horizon > 1 ? { origins, horizon, keepMean } : { keepMean };
  const filtered = await filter(sample, spec, request, run, "backtest");
  const centre = (horizon > 1 ? filtered.forecasts : nextMeans(filtered, origins)).map(
    (value, _, series) => spec.centers[series] + spec.scales[series] * value,
  );
  if (level === undefined) return { mean: centre };
  if (!keepMean) return { mean: centre, variance: nextVariances(filtered, origins) };
  const { process } = toCoefficients(filtered, filtered.shared, filtered.own);
  const { sigma, inflation } = uncertaintyOf(filtered);
  const shocks = inflate(covarianceRoot(sigma), inflation);
  return { mean: centre, variance: forecastVariance(process, shocks, horizon) };
}

export async function rollBvar(
  values: Matrix,
  spec: BvarSpec,
  plan: RollPlan,
  run: Run,
): Promise<RolledPrediction> {
  const { windows, horizon, level } = plan;
  const together =
    (spec.forgetting ?? 1) === 1 &&
    (level === undefined || horizon === 1) &&
    windows.every(({ first }) => first === windows[0].first);
  if (together) return { ...(await rollOnePass(values, spec, plan, run)), warnings: [] };
  const parts: Omit<RolledPrediction, "warnings">[] = [];
  for (const window of windows) {
    const alone: Window[] = [window];
    parts.push(await rollOnePass(values, spec, { ...plan, windows: alone }, quietly(run)));
    run.onProgress?.({ stage: "backtest", done: parts.length, total: windows.length });
  }
  const variances = parts.flatMap(({ variance }) => variance ?? []);
  return {
    mean: Matrix.stack(parts.map((part) => part.mean)),
    variance: level === undefined ? undefined : Matrix.stack(variances),
    warnings: [],
  };
}
