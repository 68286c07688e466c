import { type Run, runJob } from "./job";
import { Matrix, type MatrixData } from "./matrix";

/** How a search ended. `value` is what it minimised. */
export interface Found {
  point: Float64Array;
  value: number;
  iterations: number;
  converged: boolean;
}

export interface Limits {
  tolerance: number;
  /** At zero, a covariance likelihood is only evaluated. */
  maxIterations: number;
}

/** See native/volatility/garch.hpp. */
export interface GarchSettings extends Limits {
  archLags: number;
  garchLags: number;
  asymmetric: boolean;
  presample: "variance" | "zero";
  method: string;
  tuning: number;
  factor: number;
  knots: Float64Array;
  table: Float64Array;
  oneStep: boolean;
}

export interface GarchFound extends Found {
  covariance: Float64Array;
  rho: number;
}

/** @param data - Time x series, each with a mean square of one. */
export function fitGarch(data: Matrix, settings: GarchSettings, run: Run): Promise<GarchFound[]> {
  return runJob("fitGarch", { data, settings }, run, "garch");
}

export interface GarchResampling {
  data: Matrix;
  /** Each series' estimate in a row. */
  points: Matrix;
  settings: GarchSettings;
  weights: "multinomial" | "exponential" | "uniform";
  weightedRanks: boolean;
  draws: number;
  seed: number;
}

/** A row for each (series, draw), of NaN where the refit did not settle. */
export async function refitGarch(request: GarchResampling, run: Run): Promise<Matrix> {
  return Matrix.wrap(await runJob<MatrixData>("bootstrapGarch", request, run, "bootstrap"));
}

/** See native/volatility/likelihood.hpp, which also lays out the parameters. */
export type CovarianceProblem = { data: Matrix } & (
  | { kind: "ewma" | "bekk"; initial: Matrix; diagonal: boolean }
  | {
      kind: "correlation";
      target: Float64Array;
      drivers: Matrix;
      first: number;
      angles: boolean;
      estimatesTarget: boolean;
      estimatesDf: boolean;
    }
);

/** The best of the searches from each start. */
export async function maximizeCovariance(
  problem: CovarianceProblem,
  starts: readonly ArrayLike<number>[],
  { tolerance, maxIterations }: Limits,
  run: Run,
): Promise<Found> {
  const request = { problem, starts: Matrix.fromRows(starts), tolerance, maxIterations };
  const found = await runJob<Found[]>("maximizeCovariance", request, run, problem.kind);
  return found.reduce((best, next) =>
    next.value < best.value - 1e-6 || Number.isNaN(best.value) ? next : best,
  );
}

/** Sandwich standard errors; NaN where there is none. */
export function covarianceErrors(
  problem: CovarianceProblem,
  point: Float64Array,
  run: Run,
): Promise<Float64Array> {
  return runJob("covarianceErrors", { problem, point }, run);
}

export interface RotationRequest extends Limits {
  method: "ica" | "likelihood" | "least-squares" | "doc";
  lags: number;
  threshold: number;
}

/** The orthogonal U that makes the columns of `white` U the components. */
export async function rotateComponents(
  white: Matrix,
  request: RotationRequest,
  run: Run,
): Promise<Found & { rotation: Matrix }> {
  const found = await runJob<Found>("rotateComponents", { ...request, white }, run, "rotation");
  return { ...found, rotation: new Matrix(white.columns, white.columns, found.point).transpose() };
}
