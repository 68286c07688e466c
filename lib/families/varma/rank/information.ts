import { tabulate } from "../../../base/arrays";
import {
  add,
  inverse,
  kronecker,
  leastSquares,
  product,
  scale,
  subtract,
  symmetricEigen,
  timesTranspose,
  transposeTimes,
} from "../../../engine/algebra";
import { multiply } from "../../../engine/dense";
import type { Run } from "../../../engine/job";
import { Matrix } from "../../../engine/matrix";
import { normalMatrix } from "../../../engine/random";
import { rowLengths } from "../../../stats/ranks/grid";
import type { RankEquations } from "./equations";

/** Two estimates of Liu's cross-information: how the rank equations fall as the coefficients move. */
export interface Slopes {
  /** A row for each move: what it adds to the coefficients, row by row. */
  moves: Matrix;
  /** Equations x moves. */
  falls: Matrix;
}

/** The equations at one set of coefficients. */
export interface Expansion {
  point: Matrix;
  /** T */
  responses: Matrix;
  /** (T T')^-1/2 */
  metric: Matrix;
}

const shakes = 4;

/**
 * With independent shocks z and their scores a and b, a change D in the residuals' lag k moves that
 * cross-covariance by G D M, for G = E da/dz and M = E z b'. G is read from shaking every residual
 * at random, so the cost and the noise do not grow with the number of coefficients.
 */
export async function factoredSlopes(
  equations: RankEquations,
  { point, responses, metric }: Expansion,
  run: Run,
): Promise<Slopes> {
  const { transform, whitener } = equations.ranker;
  const residuals = equations.residuals(point);
  const { rows, columns: size } = residuals;
  const spread = scale(inverse(whitener), rows ** -0.25);
  const nudges = tabulate(shakes, (at) =>
    multiply(normalMatrix(rows, size, equations.spec.seed, 0x7368616b + at), spread),
  );
  const samples = [1, -1].flatMap((sign) => nudges.map((nudge) => add(residuals, nudge, sign)));
  const scores = await equations.scores(samples, run);
  const [later, earlier] = [0, 1].map((part) => Matrix.stack(scores.map((pair) => pair[part])));
  const rises = subtract(later.rowRange(0, shakes * rows), later.rowRange(shakes * rows));
  const steepness = leastSquares(scale(multiply(Matrix.stack(nudges), transform), 2), rises);
  // A change of one standard error already sends a row after one of length sqrt(n) to the grid's edge.
  const shaken = Matrix.stack(samples);
  const lengths = rowLengths(multiply(shaken, whitener));
  const felt = shaken.map((value, row) => value * Math.min(1, Math.sqrt(rows) / lengths[row]));
  const moments = transposeTimes(multiply(felt, transform), earlier);
  const factor = scale(kronecker(moments, steepness.coefficients), 1 / earlier.rows);
  const lags = responses.columns / factor.rows;
  const moved = multiply(
    new Matrix(responses.rows * lags, factor.rows, responses.values),
    factor,
  ).map((value, row) => value * Math.sqrt(rows - 1 - (row % lags)));
  const falls = timesTranspose(
    responses,
    new Matrix(responses.rows, responses.columns, moved.values),
  );
  return { moves: multiply(metric, equations.basis), falls: product(falls, metric) };
}

/** Differences reach this many Gaussian standard errors each way, and no coefficient moves further. */
const reach = 3;
const longestReach = 0.3;

/**
 * Central differences, with the ranks found anew and T held. They run along the axes of the Gaussian
 * estimator's covariance, so that each moves the residuals equally whatever the units.
 */
export async function differencedSlopes(
  equations: RankEquations,
  { point, responses }: Expansion,
  run: Run,
): Promise<Slopes> {
  const { rows } = equations.data;
  const white = equations.responses(point, equations.ranker.whitener);
  const { values, vectors } = symmetricEigen(timesTranspose(white, white));
  const axes = transposeTimes(vectors, equations.basis);
  // The residuals of an MA part just outside the unit circle grow, but not far.
  const limit = Math.max(1, equations.radii(point)[1]) + 2 / rows;
  const moves = tabulate(axes.rows, (at) => {
    const axis = equations.shaped(axes.row(at));
    const safe = (length: number): boolean =>
      [length, -length].every((own) => equations.radii(add(point, axis, own))[1] < limit);
    let length = Math.min(reach / Math.sqrt(rows * Math.max(values[at], 0)), longestReach);
    for (let halvings = 0; halvings < 30 && !safe(length); halvings++) length /= 2;
    return scale(axis, length);
  });
  const sets = [-1, 1].flatMap((sign) => moves.map((move) => add(point, move, sign)));
  const found = await equations.evaluate(responses, sets, run);
  const falls = subtract(found.columnRange(0, moves.length), found.columnRange(moves.length));
  return { moves: Matrix.fromRows(moves.map((move) => move.values)), falls: scale(falls, 0.5) };
}
