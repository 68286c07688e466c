import { callNative } from "./binding";
import { type Run, runJob } from "./job";
import { Matrix, type MatrixData } from "./matrix";

export const varmaRoutes = ["mauricio", "kalman", "woodbury"] as const;
/** An algorithm for the exact likelihood. All give the same value. */
export type VarmaRoute = (typeof varmaRoutes)[number];

/** A zero-mean process in one array, which crosses to the addon quickly. */
export interface PackedProcess {
  series: number;
  lags: number;
  /** [A_1 ... A_p B_1 ... B_q sigma], column by column. */
  parameters: Float64Array;
}

export function packProcess(ar: Matrix, ma: Matrix, sigma: Matrix): PackedProcess {
  const { values } = Matrix.stack([ar, ma, sigma].map((part) => part.transpose()));
  return { series: sigma.rows, lags: ar.columns / sigma.rows, parameters: values };
}

export interface LikelihoodRequest extends PackedProcess {
  data: Matrix;
  mean: Float64Array;
  route: VarmaRoute | "auto";
  tolerance: number;
  /** Receives the value; if it is longer, also the derivatives in `mean` and in `parameters`. */
  result: Float64Array;
}

/** Evaluates the exact log-likelihood, and returns the route taken. */
export function evaluateLikelihood(request: LikelihoodRequest): VarmaRoute {
  return callNative("varmaLogLikelihood", request);
}

export interface Filtered {
  /** Each row's expectation given the earlier rows. */
  predictions: Matrix;
  /** One row, (step, series): what the data add to the equations after their last row. */
  carry: Matrix;
  /** An F for which F'F is the covariance of `carry`. */
  carryRoot: Matrix;
}

/** Expectations given all rows, each time x series. */
export interface Smoothed {
  values: Matrix;
  variances: Matrix;
  shocks: Matrix;
}

function wrapAll<Result>(matrices: Record<string, MatrixData>): Result {
  const entries = Object.entries(matrices).map(([name, data]) => [name, Matrix.wrap(data)]);
  return Object.fromEntries(entries);
}

function runKalman<Result>(process: PackedProcess, data: Matrix, smooth: boolean): Result {
  const mean = new Float64Array(process.series);
  return wrapAll(callNative("varmaFilter", { ...process, data, mean, smooth }));
}

/** The Kalman filter, from the stationary distribution, on centred data with NaN in the gaps. */
export function kalmanFilter(process: PackedProcess, data: Matrix): Filtered {
  return runKalman(process, data, false);
}

export function kalmanSmoother(process: PackedProcess, data: Matrix): Smoothed {
  return runKalman(process, data, true);
}

/** [S_0 ... S_count], where S_h = cov(y_t, y_{t-h}). */
export function autocovariances(process: PackedProcess, count: number): Matrix {
  return Matrix.wrap(callNative("varmaAutocovariances", { ...process, count }));
}

/** The table of coefficients as an affine function of the free parameters. */
export interface ParameterMap {
  /** Columns of: AR, MA, inputs, seasonal AR, seasonal MA, lag zero, levels, covariance. */
  widths: number[];
  period: number;
  orthogonal: boolean;
  seasonalFirst: boolean;
  /** The table when every parameter is zero. */
  offset: Matrix;
  /** Rows of (row, column, parameter, weight). The first `size` are the parameters' own entries. */
  links: Matrix;
  size: number;
}

export interface EstimateRequest {
  /** Each of these three is time x series, and of about unit size. */
  data: Matrix;
  levels: Matrix;
  inputs: Matrix;
  /** The row of `levels` at which `meanCovariance` is wanted. */
  origin: Float64Array;
  /** Every row before the first, for a conditional likelihood that starts there; else empty. */
  presample: Float64Array;
  /** Zero for a rule of thumb. */
  longLags: number;
  map: ParameterMap;
  method: string;
  tolerance: number;
  maxIterations: number;
  starts: number;
  seed: number;
  /** Shaped like the table; NaN leaves an entry to the automatic start. */
  start?: Matrix;
  /** The information that gives standard errors; none are computed without it. */
  information?: string;
  em: { noise?: number; backcast?: number; finish?: boolean };
  /** A bandwidth makes the standard errors those of weak innovations. */
  iols: { damping: number; fallback: boolean; bandwidth?: number };
}

export const stopReasons = ["converged", "iteration-limit", "stalled"] as const;

export interface EstimateErrors<Values = Matrix> {
  table: Values;
  sigma: Values;
  meanCovariance: Values;
}

/** In the request's units. */
export interface Estimate<Values = Matrix> {
  table: Values;
  /** The polynomials, with their factors multiplied out. */
  ar: Values;
  ma: Values;
  sigma: Values;
  logLikelihood: number;
  /** The likelihood that the method climbed: at the best start's end, and at each start's. */
  objective: number;
  startValues: Float64Array;
  /** For EM: the log-likelihood after each iteration, and the rate of convergence. */
  history: Float64Array;
  rate: number;
  /** Whether a regression's roots were drawn inside the unit circle. */
  repaired: boolean;
  /** For IOLS: whether it failed, and its gradient's spectral radius. The matrix if it is small. */
  fellBack: boolean;
  contraction: number;
  gradient: Values;
  reason: (typeof stopReasons)[number];
  iterations: number;
  evaluations: number;
  arRadius: number;
  maRadius: number;
  nearlyCancels: boolean;
  /** Absent if none were asked for, or the information is not positive definite. */
  errors?: EstimateErrors<Values>;
}

export async function estimateVarma(request: EstimateRequest, run: Run): Promise<Estimate> {
  const found = await runJob<Estimate<MatrixData>>("varmaEstimate", request, run, "fit");
  const { table, ar, ma, sigma, gradient, errors } = found;
  return {
    ...found,
    ...wrapAll<Pick<Estimate, "table" | "ar" | "ma" | "sigma" | "gradient">>({
      table,
      ar,
      ma,
      sigma,
      gradient,
    }),
    errors: errors && wrapAll({ ...errors }),
  };
}
