import { type Run, runJob } from "./job";
import type { Matrix, MatrixData } from "./matrix";
import { type Component, readTucker, type Stop, type Tucker, upright } from "./tensor";

/** How a search ended. `losses` has the objective after each iteration of a descent. */
export interface Descent {
  converged: boolean;
  iterations: number;
  losses: Float64Array;
}

/** Rows are time, and `centre` profiles out an intercept. */
interface SeriesRequest extends Stop {
  data: Matrix;
  centre: boolean;
}

/** See `Structure` and `LagBasis` in native/lowrank. */
export interface Structure {
  lags: number;
  mixtures: number;
  realRoots: number;
  complexRoots: number;
  maxRoot: number;
  responseRank: number;
  predictorRank: number;
  ridge: number;
}

export interface LocalMinimum<Factor = Matrix> extends Descent {
  weights: Tucker<Factor>;
  /** Each real root, and then each pair's modulus and angle. */
  roots: Float64Array;
  loss: number;
}

/** For each structure, where each start ended. */
export async function minimizeProfiles(
  request: SeriesRequest & {
    structures: readonly Structure[];
    presample: number;
    starts: number;
    seed: number;
  },
  run: Run,
  stage: string,
): Promise<LocalMinimum[][]> {
  const all = await runJob<LocalMinimum<MatrixData>[][]>("minimizeProfiles", request, run, stage);
  return all.map((minima) =>
    minima.map((minimum) => ({ ...minimum, weights: readTucker(minimum.weights) })),
  );
}

/** [A_1 ... A_P] = left right' */
export interface Factored<Factor = Matrix> {
  left: Factor;
  right: Factor;
}

export async function nuclearPath(
  request: SeriesRequest & { lags: number; bothModes: boolean; lambdas: Float64Array },
  run: Run,
  stage: string,
): Promise<(Factored & Descent)[]> {
  const fits = await runJob<(Factored<MatrixData> & Descent)[]>("nuclearPath", request, run, stage);
  return fits.map((fit) => ({ ...fit, left: upright(fit.left), right: upright(fit.right) }));
}

/** See `LoadingPenalty` in native/lowrank/shorr.hpp. */
export interface LoadingPenalty {
  joint: number;
  onLags: boolean;
  separate: Float64Array;
}

export interface ShorrFit<Factor = Matrix> extends Descent {
  weights: Tucker<Factor>;
  loss: number;
  violation: number;
}

export async function shorrPath(
  request: SeriesRequest & {
    ridge: number;
    penalties: readonly LoadingPenalty[];
    starts: readonly Tucker[];
  },
  run: Run,
): Promise<ShorrFit[]> {
  const starts = request.starts.map(({ core, factors }) => ({
    core,
    factors: factors.map((factor) => ({ columns: factor.transpose() })),
  }));
  const stage = "sparse loadings";
  const fits = await runJob<ShorrFit<MatrixData>[]>(
    "shorrPath",
    { ...request, starts },
    run,
    stage,
  );
  return fits.map((fit) => ({ ...fit, weights: readTucker(fit.weights) }));
}

export interface CpCandidate {
  rank: number;
  /** The most nonzero entries in a loading of each mode. */
  limits: number[];
  ridge: number;
}

export interface CpFit extends Descent {
  components: Component[];
  loss: number;
}

/** See `CpRequest` in native/lowrank/cp_regression.hpp. */
export function cpRegression(
  request: Stop & {
    responses: Matrix;
    predictors: Matrix;
    shape: readonly number[];
    responseModes: number;
    pilot?: Float64Array;
    candidates: readonly CpCandidate[];
    starts: number;
    seed: number;
  },
  run: Run,
  stage: string,
): Promise<CpFit[]> {
  return runJob("cpRegression", request, run, stage);
}
