import { type Run, runJob } from "./job";
import { Matrix, type MatrixData } from "./matrix";
import type { Window } from "./penalized";

// The fields are documented beside their kernels, in native/estimators.

/** A regression's rows: the responses, and then the regressors. */
export interface Observations {
  data: Matrix;
  responses: number;
}

export interface Lassos extends Observations {
  /** What each lasso explains, as an index into (regressors, responses). */
  targets: readonly number[];
  refit: boolean;
}

export interface LassoFits<Values = Matrix> {
  /** targets x regressors */
  coefficients: Values;
  lambdas: Float64Array;
  unconverged: number;
}

/** Minimises RSS / (2 n) + lambda |b|_1 for each target. */
export async function fitLassos(
  request: Lassos & { lambdas: Float64Array },
  run: Run,
  stage: string,
): Promise<LassoFits> {
  const fits = await runJob<LassoFits<MatrixData>>("fitLassos", request, run, stage);
  return { ...fits, coefficients: Matrix.wrap(fits.coefficients) };
}

/** Javanmard and Montanari's rows of an approximate inverse, searching from mu = `start`. */
export async function fitInverseRows(
  request: Lassos & { start: number },
  run: Run,
): Promise<LassoFits> {
  const fits = await runJob<LassoFits<MatrixData>>("fitInverseRows", request, run, "inverse");
  return { ...fits, coefficients: Matrix.wrap(fits.coefficients) };
}

/** Held-out errors as (target, lambda) x fold; NaN beyond where a path was stopped. */
export async function validateLassos(
  request: Lassos & { folds: readonly number[]; lambdas: Matrix; pooled: boolean },
  run: Run,
  stage: string,
): Promise<Matrix> {
  return Matrix.wrap(await runJob("validateLassos", request, run, stage));
}

export interface LassoBootstrap extends Lassos {
  coefficients: Matrix;
  lambdas: Float64Array;
  tested: readonly number[];
  /** tested x time; empty for pivots that are neither debiased nor studentised. */
  scores: Matrix;
  statistics: Matrix;
  wild: boolean;
  robust: boolean;
  westfallYoung: boolean;
  draws: number;
  tail: number;
  seed: number;
  streams: readonly number[];
}

/** Each matrix is equations x tested. */
export type PivotSummary = Record<
  "lower" | "upper" | "spread" | "pValues" | "adjusted",
  MatrixData
> & { dropped: number };

export function bootstrapLassos(request: LassoBootstrap, run: Run): Promise<PivotSummary> {
  return runJob("bootstrapLassos", request, run, "bootstrap");
}

/** With lags, every column is a response; with none, the others are the regressors. */
export interface DantzigProblem extends Observations {
  lags: number;
  intercept: boolean;
  standardize: boolean;
}

export interface DantzigFits<Values = Matrix> {
  /** For each lambda, window x series. */
  forecasts: Values[];
  /** For each lambda, equations x regressors. */
  coefficients: Values[];
  duals: Values[];
  nonzero: Float64Array;
  largestLambda: number;
  certificateError: number;
  pivots: number;
}

/** Forecasts from each window, or without windows the coefficients on all the rows. */
export async function solveDantzig(
  problem: DantzigProblem,
  lambdas: readonly number[],
  run: Run,
  stage?: string,
  windows?: readonly Window[],
): Promise<DantzigFits> {
  const order = [...lambdas.keys()].sort((left, right) => lambdas[right] - lambdas[left]);
  const request = {
    ...problem,
    lambdas: Float64Array.from(order, (at) => lambdas[at]),
    windows: windows ?? [{ first: 0, end: problem.data.rows }],
    keepCoefficients: windows === undefined,
  };
  const fits = await runJob<DantzigFits<MatrixData>>("solveDantzig", request, run, stage);
  const places = [...order.keys()].sort((left, right) => order[left] - order[right]);
  const restore = (list: MatrixData[]): Matrix[] =>
    list.map((_, at) => Matrix.wrap(list[places[at]]));
  return {
    ...fits,
    forecasts: restore(fits.forecasts),
    coefficients: restore(fits.coefficients),
    duals: restore(fits.duals),
    nonzero: Float64Array.from(places, (at) => fits.nonzero[at]),
  };
}

export interface BoostRequest extends Observations {
  /** Each run of this many regressors is one candidate. */
  groupSize: number;
  componentwise: boolean;
  rate: number;
  steps: number;
}

/** What each step changed, one step after another. */
export interface BoostSteps {
  groups: Float64Array;
  /** The first equation changed. */
  equations: Float64Array;
  degrees: Float64Array;
  /** (step, member of the group, equation changed) */
  increments: Float64Array;
  /** (step, equation changed): residual sums of squares. */
  squares: Float64Array;
  /** (step, member of the group): a coefficient's variance over that of its equation's errors. */
  factors: Float64Array;
}

/** `logDeterminants` of R'R run from step 0, and are empty where there are none. */
export function boostPath(
  request: BoostRequest,
  run: Run,
): Promise<BoostSteps & { logDeterminants: Float64Array }> {
  return runJob("boostPath", request, run, "fit");
}

/** Held-out mean squared errors, fold x (step from 0). */
export async function validateBoosting(
  request: BoostRequest & { folds: readonly number[]; critical: number },
  run: Run,
): Promise<Matrix> {
  return Matrix.wrap(await runJob("validateBoosting", request, run, "validation"));
}

export interface RegarRequest {
  /** time x (y - x'offset, covariates) */
  data: Matrix;
  offset: Float64Array;
  lags: number;
  arx: boolean;
  intercept: boolean;
  start: Float64Array;
  /** candidates x (beta, phi) */
  penalties: Matrix;
  tolerance: number;
  maxIterations: number;
}

export interface RegarFits<Values = Matrix> {
  /** Shaped like the penalties. */
  coefficients: Values;
  iterations: Float64Array;
  converged: Float64Array;
}

export async function solveRegar(request: RegarRequest, run: Run): Promise<RegarFits> {
  const fits = await runJob<RegarFits<MatrixData>>("solveRegar", request, run);
  return { ...fits, coefficients: Matrix.wrap(fits.coefficients) };
}
