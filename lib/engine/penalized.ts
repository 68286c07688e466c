import { type Run, runJob } from "./job";
import { Matrix, type MatrixData } from "./matrix";

/** Rows first..end-1. The first of them, as many as the longest lag, serve only as regressors. */
export interface Window {
  first: number;
  end: number;
  /** A row that is left out of the regression, and forecast. */
  skip?: number;
}

/** The regressors: the responses at each lag, and then the exogenous inputs at each of theirs. */
export interface LagShape {
  series: number;
  lags: number;
  inputs: number;
  /** How many lags of the inputs there are. */
  inputLags: number;
  firstInputLag: number;
  /** Added to every lag: h - 1 for a direct forecast of step h. */
  lead: number;
}

/** A penalised VARX, apart from its penalty. */
export interface Regression {
  /** time x (responses, inputs) */
  data: Matrix;
  shape: LagShape;
  /** What the coefficients shrink towards, and shaped like them. */
  target?: Matrix;
  intercept: boolean;
  standardize: boolean;
  /** Minimise RSS / (2 n) + lambda P if true, and RSS / 2 + lambda P if false. */
  meanLoss: boolean;
  /** With more regressors than this, Z'Z is not stored. */
  gramLimit?: number;
}

/** See `PenaltySpec` in native/penalized/problem.hpp. */
export interface Penalty {
  name: string;
  alpha?: number;
  otherWeight?: number;
  arWeight?: number;
  exogWeight?: number;
  concavity?: number;
  latent?: boolean;
  ridge?: number;
}

export interface Candidate {
  penalty: Penalty;
  /** One for all equations, or one for each. */
  lambda: number | readonly number[];
}

export interface Refit {
  method: string;
  fraction: number;
  precision?: Matrix;
}

/** What is solved, and how closely. */
export interface Estimator {
  regression: Regression;
  refit?: Refit;
  /** The inputs are taken as zero after a window's end, and not read from the data. */
  inputsAreShocks?: boolean;
  tolerance: number;
  maxIterations: number;
}

export interface RollingRequest extends Estimator {
  /** Fastest with descending lambdas. */
  candidates: readonly Candidate[];
  windows: readonly Window[];
  /** Steps to forecast after each window; may be zero. */
  horizon: number;
  keepVariance?: boolean;
  /** Return the last window's coefficients. */
  keepCoefficients?: boolean;
}

/** What one candidate gave, in the data's units. */
export interface RollingFit<Values = Matrix> {
  /** (window, step) x series, like `variance`. */
  forecasts: Values;
  variance: Values;
  /** [A1 ... Ap B...] */
  coefficients: Values;
  intercept: Float64Array;
  /** Coefficients off their target, averaged over the windows. */
  nonzero: number;
  /** The most that any equation took in any window. */
  iterations: number;
  /** Solves that stopped at the iteration limit, and that could not be refitted. */
  unconverged: number;
  unrefitted: number;
}

function complete(penalty: Penalty): Required<Penalty> {
  const { name, alpha = 0, otherWeight = 1, arWeight = 1, exogWeight = 1 } = penalty;
  const { concavity = 3, latent = false, ridge = 0 } = penalty;
  return { name, alpha, otherWeight, arWeight, exogWeight, concavity, latent, ridge };
}

/** Fits every candidate on every window and forecasts from the end of each, in one native job. */
export async function rollPenalized(
  request: RollingRequest,
  run: Run,
  stage: string,
): Promise<RollingFit[]> {
  const candidates = request.candidates.map(({ penalty, lambda }) => ({
    penalty: complete(penalty),
    lambdas:
      typeof lambda === "number"
        ? new Float64Array(request.regression.shape.series).fill(lambda)
        : Float64Array.from(lambda),
  }));
  const fits = await runJob<RollingFit<MatrixData>[]>(
    "rollPenalized",
    { ...request, candidates },
    run,
    stage,
  );
  return fits.map((fit) => ({
    ...fit,
    forecasts: Matrix.wrap(fit.forecasts),
    variance: Matrix.wrap(fit.variance),
    coefficients: Matrix.wrap(fit.coefficients),
  }));
}

/**
 * For each penalty and equation, the smallest lambda that leaves it at its target on this window.
 * A block of weight zero is passed over.
 *
 * @param candidates - How many will be solved next. If there is no room for them, this is refused.
 */
export async function largestLambdas(
  regression: Regression,
  penalties: readonly Penalty[],
  window: Window,
  candidates: number,
  run: Run,
): Promise<number[][]> {
  const request = { regression, penalties: penalties.map(complete), window, candidates };
  return (await runJob<Float64Array[]>("largestLambdas", request, run)).map((row) => [...row]);
}
