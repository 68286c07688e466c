import { type Run, runJob } from "./job";
import { Matrix, type MatrixData } from "./matrix";

/** A VAR under a Minnesota prior. The fields are those of native/minnesota/posterior.hpp. */
export interface MinnesotaProblem {
  /** Rows x series, centred and scaled. */
  data: Matrix;
  /** Rows x terms, up to the last row forecast. */
  deterministic: Matrix;
  first: number;
  lagWeights: Float64Array;
  ownWeights: Float64Array;
  interceptWeight: number;
  target: Float64Array;
  dummies: Float64Array;
  noise: Float64Array;
  persistence: number;
}

export interface MinnesotaRequest {
  origins?: readonly number[];
  horizon?: number;
  keepMean?: boolean;
  keepState?: boolean;
}

/** Series run along the columns, but for the state. What was not requested is empty. */
export interface MinnesotaPosterior<Part = Matrix> {
  /** A row for each dummy row, each row explained, and the row after the last. */
  errors: Part;
  factors: Part;
  /** A row for each (origin, step). */
  forecasts: Part;
  /** A row for each shared regressor, and for each own one. */
  shared: Part;
  own: Part;
  /** Shared regressors x (own term or response, series). */
  stateMean: Part;
  /** The identity less the shared coefficients' covariance, given the own ones. */
  stateLearnt: Part;
  /** (Own term, own term or response) x series: [R r], with R'R the own terms' precision. */
  triangles: Part;
}

export async function filterMinnesota(
  problem: MinnesotaProblem,
  request: MinnesotaRequest,
  run: Run,
  stage?: string,
): Promise<MinnesotaPosterior> {
  const nothing = { origins: [], horizon: 0, keepMean: false, keepState: false };
  const found = await runJob<MinnesotaPosterior<MatrixData>>(
    "filterMinnesota",
    { ...problem, ...nothing, ...request },
    run,
    stage,
  );
  const parts = Object.entries(found).map(([name, part]) => [name, Matrix.wrap(part)]);
  return Object.fromEntries(parts) as MinnesotaPosterior;
}

/** The fields are those of native/minnesota/draws.hpp. Both roots are upper triangular. */
export interface MinnesotaDrawing extends Pick<MinnesotaPosterior, "stateMean" | "triangles"> {
  scaleRoot: Matrix;
  degrees: number;
  spread: Matrix;
  ownTerms: number;
  seed: number;
}

/** Series run along the columns. `covariance` is root' root. */
export type MinnesotaDraw = Record<"root" | "covariance" | "own" | "shared", Matrix>;

/** One draw from each stream of random numbers. */
export async function drawMinnesota(
  drawing: MinnesotaDrawing,
  streams: readonly number[],
  run: Run,
): Promise<MinnesotaDraw[]> {
  const found = await runJob<Record<string, MatrixData>>(
    "drawMinnesota",
    { ...drawing, streams },
    run,
  );
  const series = drawing.scaleRoot.rows;
  const parts = [found.roots, found.covariances, found.own, found.shared].map(Matrix.wrap);
  return streams.map((_, draw) => {
    const [root, covariance, own, shared] = parts.map(
      (part) => new Matrix(part.columns / series, series, part.row(draw)),
    );
    return { root, covariance, own, shared };
  });
}
