import {
  add,
  innerProduct,
  inverse,
  leastSquares,
  logDeterminant,
  solve,
  subtract,
  timesTranspose,
} from "../../engine/algebra";
import { crossProduct, multiply } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import type { Convergence } from "../../model/model";
import { move, type Structure } from "./parameterization";

export interface Solution extends Structure, Convergence {
  /** tr(S) - ln det S - k, for the shocks' covariance S: the likelihood ratio over n. */
  discrepancy: number;
}

export interface ScoringLimits {
  tolerance: number;
  maxIterations: number;
}

/** R W', for W = B^-1 A and R'R = sigma: its cross product is the shocks' covariance. */
function shockFactor({ a, b }: Structure, root: Matrix): Matrix {
  return timesTranspose(root, solve(b, a));
}

function discrepancy(structure: Structure, root: Matrix): number {
  if (!Number.isFinite(logDeterminant(structure.a) + logDeterminant(structure.b)))
    return Number.POSITIVE_INFINITY;
  const factor = shockFactor(structure, root);
  return innerProduct(factor, factor) - 2 * logDeterminant(factor) - root.rows;
}

/**
 * A column vec(D + D') for each direction, where D = dW W^-1 = B^-1 (dA W^-1 - dB). Fisher's
 * information is n/2 times its cross product.
 */
export function sensitivity({ a, b }: Structure, directions: readonly Structure[]): Matrix {
  const [impact, inverseB] = [solve(a, b), inverse(b)];
  const columns = directions.map((direction) => {
    const change = multiply(inverseB, subtract(multiply(direction.a, impact), direction.b));
    return add(change, change.transpose()).values;
  });
  return Matrix.fromRows(columns, a.values.length).transpose();
}

/** No step changes the shocks' covariance by much more than this, where the expansion would fail. */
const longestStep = 1;

/**
 * Maximises the likelihood by Fisher's scoring: each step regresses I - S on `sensitivity`.
 *
 * @returns Undefined if the start is singular.
 */
export function score(
  start: Structure,
  directions: readonly Structure[],
  root: Matrix,
  { tolerance, maxIterations }: ScoringLimits,
): Solution | undefined {
  let current = { ...start, discrepancy: discrepancy(start, root) };
  if (!Number.isFinite(current.discrepancy)) return undefined;
  for (let iterations = 0; ; iterations++) {
    const { values } = subtract(
      Matrix.identity(root.rows),
      crossProduct(shockFactor(current, root)),
    );
    const gap = new Matrix(values.length, 1, values);
    const { coefficients, residuals } = leastSquares(sensitivity(current, directions), gap);
    const length = Math.hypot(...subtract(gap, residuals).values);
    const converged = length < tolerance;
    if (converged || iterations === maxIterations) return { ...current, converged, iterations };
    const before = current;
    for (let share = Math.min(1, longestStep / length); current === before; share /= 2) {
      if (share * length < tolerance / 100) return { ...current, converged: false, iterations };
      const moved = move(
        before,
        directions,
        coefficients.values.map((value) => value * share),
      );
      const trial = discrepancy(moved, root);
      if (trial <= before.discrepancy + 1e-14 * root.rows)
        current = { ...moved, discrepancy: trial };
    }
  }
}
