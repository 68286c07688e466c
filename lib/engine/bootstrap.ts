import { tabulate } from "../base/arrays";
import { callNative } from "./binding";
import { type Run, runJob } from "./job";
import { Matrix, type MatrixData } from "./matrix";

export interface Resampling {
  /** Keep each row in its place and give it a random sign. */
  wild: boolean;
  /** Otherwise, runs of this many rows are drawn with replacement, wrapping round the end. */
  blockLength: number;
  seed: number;
}

/** One draw of as many rows as `source` has. Each draw has its own random stream. */
export function resampleRows(source: Matrix, scheme: Resampling, draw: number): Matrix {
  const target = new Matrix(source.rows, source.columns);
  callNative("resampleRows", { source, target, scheme, draw });
  return target;
}

/** What makes a model's refit an unrestricted least-squares VAR. */
export interface LeastSquaresForm {
  /** The lags that have coefficients. */
  lags: readonly number[];
  /** The deterministic and exogenous regressors, on the rows of the residuals. */
  otherRegressors: Matrix;
  /** What U'U is divided by. */
  divisor: number;
}

export interface VarBootstrap extends LeastSquaresForm {
  data: Matrix;
  residuals: Matrix;
  centeredResiduals: Matrix;
  /** [A_1 ... A_p] */
  ar: Matrix;
  scheme: Resampling;
  draws: number;
}

/** A row for each draw, holding [A_1 ... A_p] and the upper R with R'R = sigma. */
export async function replicateVar(
  request: VarBootstrap,
  run: Run,
): Promise<{ ar: Matrix; roots: Matrix }> {
  const { ar, roots } = await runJob<Record<string, MatrixData>>(
    "replicateVar",
    request,
    run,
    "bootstrap",
  );
  return { ar: Matrix.wrap(ar), roots: Matrix.wrap(roots) };
}

/** `ar`, `ma` and `impacts` (shocks x series) hold one draw's matrix in each row. */
export interface BandRequest {
  series: number;
  ar: Matrix;
  ma: Matrix;
  impacts: Matrix;
  steps: number;
  measure: "response" | "cumulative" | "share";
  probabilities: Float64Array;
}

/** For each probability, the pointwise quantile over the draws as (step, shock) x series. */
export async function responseQuantiles(request: BandRequest, run: Run): Promise<Matrix[]> {
  const all = Matrix.wrap(await runJob("responseQuantiles", request, run, "bands"));
  const { series } = request;
  return tabulate(all.rows, (index) => new Matrix(all.columns / series, series, all.row(index)));
}
