import { type Run, runJob } from "./job";
import { Matrix, type MatrixData } from "./matrix";

/** Rows first..end-1. The first `lags` of them serve only as regressors. */
export interface Window {
  first: number;
  end: number;
}

/** A penalised VAR, apart from its data and its lambda. */
export interface PenalizedSpec {
  penalty: string;
  otherWeight: number;
  lags: number;
  intercept: boolean;
  standardize: boolean;
  /** Minimise RSS / (2 n) + lambda P if true, and RSS / 2 + lambda P if false. */
  meanLoss: boolean;
  /** With more regressors than this, Z'Z is not stored. */
  gramLimit?: number;
}

export interface RollingRequest {
  /** [time][series] */
  data: Matrix;
  spec: PenalizedSpec;
  /** Fastest in descending order. */
  lambdas: readonly number[];
  windows: readonly Window[];
  /** Steps to forecast after each window; may be zero. */
  horizon: number;
  tolerance: number;
  maxIterations: number;
  /** Return the last window's coefficients. */
  keepCoefficients: boolean;
}

/** What one lambda gave, in the data's units. */
export interface RollingFit<Values = Matrix> {
  /** (window, step) x series */
  forecasts: Values;
  /** [A1 ... Ap] */
  coefficients: Values;
  intercept: Float64Array;
  /** The most that any equation took in any window. */
  iterations: number;
  /** Solves that stopped at the iteration limit. */
  unconverged: number;
}

/** Fits every lambda on every window and forecasts from the end of each, in one native job. */
export async function rollPenalized(
  request: RollingRequest,
  run: Run,
  stage: string,
): Promise<RollingFit[]> {
  const argument = { ...request, lambdas: Float64Array.from(request.lambdas) };
  const fits = await runJob<RollingFit<MatrixData>[]>("rollPenalized", argument, run, stage);
  return fits.map((fit) => ({
    ...fit,
    forecasts: Matrix.wrap(fit.forecasts),
    coefficients: Matrix.wrap(fit.coefficients),
  }));
}

/** The smallest lambda at which every coefficient is zero on this window. */
export function largestLambda(
  request: { data: Matrix; spec: PenalizedSpec; window: Window },
  run: Run,
): Promise<number> {
  return runJob("largestLambda", request, run);
}
