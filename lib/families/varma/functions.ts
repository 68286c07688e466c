import { z } from "zod";
import { InputError } from "../../base/errors";
import { count, parseOptions } from "../../base/options";
import { covarianceRoot } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import {
  autocovariances,
  evaluateLikelihood,
  kalmanFilter,
  type VarmaRoute,
  varmaRoutes,
} from "../../engine/varma";
import { linearProcess } from "../../model/linear/process";
import { seedOption } from "../../model/spec";
import type { PanelData } from "../../panel/panel";
import { Continuation } from "./continuation";
import { readData, readProcess, unpackBlocks, type VarmaProcess } from "./known-process";
import { smooth, type VarmaSmoothing } from "./smoothing";

const likelihoodSchema = z.strictObject({
  gradient: z.boolean().default(false),
  /** By default the quickest that is accurate. "woodbury" is a cross-check without a gradient. */
  route: z.enum(["auto", ...varmaRoutes]).default("auto"),
  /** Mauricio's route drops weights of the inverse MA polynomial that are below this. */
  tolerance: z.number().min(0).max(0.1).default(1e-12),
});
/** The options of {@link varmaLogLikelihood}. */
export type VarmaLikelihoodOptions = z.input<typeof likelihoodSchema>;

/** Shaped like the parameters. */
export interface VarmaGradient {
  mean: number[];
  ar: number[][][];
  ma: number[][][];
  /** Symmetric. Moving sigma[i][j] and sigma[j][i] together changes the value by both entries. */
  sigma: number[][];
}

/** What {@link varmaLogLikelihood} returns. */
export interface VarmaLikelihood {
  logLikelihood: number;
  gradient?: VarmaGradient;
  route: VarmaRoute;
}

/**
 * The exact Gaussian log-density of the observed cells under a stationary VARMA process, with its
 * constant. Any cells may be missing, and the MA part need not be invertible.
 *
 * @param data - Pass a `Panel` when calling repeatedly: other forms are checked and copied each time.
 * @throws {@link InputError} `NOT_STATIONARY`, `NOT_POSITIVE_DEFINITE` or `INVALID_PARAMETERS`.
 *
 * @example
 * const { logLikelihood, gradient } = varmaLogLikelihood(panel, { mean, ar, ma, sigma }, { gradient: true });
 */
export function varmaLogLikelihood(
  data: PanelData,
  parameters: VarmaProcess,
  options: VarmaLikelihoodOptions = {},
): VarmaLikelihood {
  const settings = parseOptions(likelihoodSchema, options, "varmaLogLikelihood");
  if (settings.gradient && settings.route === "woodbury") {
    throw new InputError("INVALID_OPTION", 'The "woodbury" route has no gradient. Choose another.');
  }
  const values = readData(data, parameters);
  const { series, lags, mean, parameters: packed } = readProcess(parameters, values.columns);
  const result = new Float64Array(settings.gradient ? 1 + series + packed.length : 1);
  const route = evaluateLikelihood({
    data: values,
    series,
    lags,
    mean,
    parameters: packed,
    route: settings.route,
    tolerance: settings.tolerance,
    result,
  });
  if (!settings.gradient) return { logLikelihood: result[0], route };
  const blocks = unpackBlocks(result, 1 + series, series, packed.length / series ** 2);
  const gradient = {
    mean: Array.from(result.subarray(1, 1 + series)),
    ar: blocks.slice(0, lags),
    ma: blocks.slice(lags, -1),
    sigma: blocks[blocks.length - 1],
  };
  return { logLikelihood: result[0], gradient, route };
}

/** The missing values, their variances and the shocks, given all the data and known parameters. */
export function varmaSmooth(data: PanelData, parameters: VarmaProcess): VarmaSmoothing {
  const values = readData(data, parameters);
  const process = readProcess(parameters, values.columns);
  const means = values.map((_value, _row, series) => process.mean[series]);
  return smooth(process, values, means);
}

const autocovarianceSchema = z.strictObject({ lags: z.int().min(0).max(1e6).default(10) });
/** The options of {@link varmaAutocovariances}. */
export type AutocovarianceOptions = z.input<typeof autocovarianceSchema>;

/** `[h][i][j]` is the covariance of series i with series j, h steps earlier, for h from 0 on. */
export function varmaAutocovariances(
  parameters: VarmaProcess,
  options: AutocovarianceOptions = {},
): number[][][] {
  const { lags } = parseOptions(autocovarianceSchema, options, "autocovariances");
  const process = readProcess(parameters);
  return autocovariances(process, lags).toBlocks(process.series);
}

const simulationSchema = z.strictObject({
  length: count(),
  seed: seedOption,
  /** Rows that the result follows on from. They may have gaps. */
  after: z.custom<PanelData>().optional(),
});
/** The options of {@link simulateVarma}. */
export type SimulateVarmaOptions = z.input<typeof simulationSchema>;

/** Rows of a stationary Gaussian process. The first has the exact distribution, with no burn-in. */
export function simulateVarma(parameters: VarmaProcess, options: SimulateVarmaOptions): number[][] {
  const { length, seed, after } = parseOptions(simulationSchema, options ?? {}, "simulateVarma");
  const given = after === undefined ? undefined : readData(after, parameters);
  const known = readProcess(parameters, given?.columns);
  const { series, lags, mean } = known;
  Matrix.requireRoomForRows(length, series);
  const past = given?.map((value, _, column) => value - mean[column]) ?? new Matrix(0, series);
  const filtered = kalmanFilter(known, past);
  const all = new Matrix(known.parameters.length / series, series, known.parameters).transpose();
  const process = linearProcess(series, {
    ar: all.columnRange(0, lags * series),
    ma: all.columnRange(lags * series, all.columns - series),
  });
  const root = covarianceRoot(all.columnRange(all.columns - series));
  const path = new Continuation(process, root, filtered).draw(length, 1, seed);
  return path.map((value, _, column) => value + mean[column]).toRows();
}
