import { sum } from "../../base/arrays";
import { solve, timesTranspose } from "../../engine/algebra";
import { Matrix } from "../../engine/matrix";
import type { Pace } from "../../engine/pace";
import type { Convergence } from "../../model/model";
import { type Axes, columnSquares, principalAxes, scaleColumns } from "../../model/reduction/axes";

/** No series' own variance falls below this share of its whole. */
export const leastUniqueness = 0.005;

/** The likelihood at given uniquenesses Psi, with the loadings at their best. */
interface Profile extends Axes {
  /** ln Psi */
  logs: Float64Array;
  /** ln det(Sigma) + tr(Sigma^-1 C) */
  value: number;
  gradient: Float64Array;
}

/**
 * With the leading eigenpairs (theta, w) of Psi^-1/2 C Psi^-1/2 that exceed one, the loadings are
 * Psi^1/2 w sqrt(theta - 1).
 *
 * @param unit - Columns of unit length, so that C = unit' unit.
 */
function profile(unit: Matrix, logs: Float64Array, rank: number): Profile {
  const all = principalAxes(
    scaleColumns(
      unit,
      logs.map((log) => Math.exp(-log / 2)),
    ),
  );
  const values = all.values.slice(0, rank).filter((value) => value > 1);
  const vectors = all.vectors.columnRange(0, values.length);
  const common = columnSquares(
    scaleColumns(
      vectors,
      values.map((theta) => Math.sqrt(theta - 1)),
    ).transpose(),
  );
  return {
    logs,
    values,
    vectors,
    value:
      sum(logs.map((log) => log + Math.exp(-log))) +
      sum(values.map((theta) => Math.log(theta) - theta + 1)),
    gradient: logs.map((log, at) => 1 - Math.exp(-log) + common[at]),
  };
}

/** Fisher's scoring step in the free coordinates. The information is (I - WW'), squared entrywise. */
function scoringStep({ vectors, gradient }: Profile, free: readonly number[]): Float64Array {
  const projection = timesTranspose(vectors, vectors);
  const information = Matrix.build(free.length, free.length, (i, j) =>
    i === j
      ? (1 - projection.get(free[i], free[i])) ** 2 + 1e-8
      : projection.get(free[i], free[j]) ** 2,
  );
  const { values } = solve(
    information,
    Matrix.build(free.length, 1, (at) => -gradient[free[at]]),
  );
  const longest = values.reduce((most, value) => Math.max(most, Math.abs(value)), 1);
  const step = new Float64Array(gradient.length);
  for (const [at, series] of free.entries()) step[series] = values[at] / longest;
  return step;
}

export interface LikelihoodFit {
  /** On the scale of correlations, like `uniquenesses`. */
  loadings: Matrix;
  /** Regression scores: Sigma^-1 loadings. */
  weights: Matrix;
  uniquenesses: Float64Array;
  /** ln det(Sigma) + tr(Sigma^-1 C) */
  discrepancy: number;
  convergence: Convergence;
}

/** The Gaussian factor model C = L L' + Psi. It has fewer than `rank` factors if the rest vanish. */
export async function maximizeLikelihood(
  unit: Matrix,
  start: Float64Array,
  { rank, tolerance, maxIterations }: { rank: number; tolerance: number; maxIterations: number },
  pace: Pace,
): Promise<LikelihoodFit> {
  const floor = Math.log(leastUniqueness);
  let point = profile(
    unit,
    start.map((share) => Math.log(Math.max(share, 0.05))),
    rank,
  );
  let [converged, iterations] = [false, 0];
  for (; iterations < maxIterations; iterations++) {
    const { logs, gradient, value } = point;
    const free = [...logs.keys()].filter((at) => logs[at] > floor || gradient[at] < 0);
    const steepest = free.reduce((most, at) => Math.max(most, Math.abs(gradient[at])), 0);
    converged = steepest <= tolerance;
    if (converged) break;
    const step = scoringStep(point, free);
    for (let length = 1; length > 1e-8 && point.logs === logs; length /= 2) {
      await pace({ stage: "fit", done: iterations, total: maxIterations });
      const moved = logs.map((log, at) => Math.max(floor, log + length * step[at]));
      const trial = profile(unit, moved, rank);
      if (trial.value < value) point = trial;
    }
    if (point.logs !== logs) continue;
    // The value has stopped falling within rounding, which hides a gradient this small.
    converged = steepest <= Math.sqrt(tolerance);
    break;
  }
  const { logs, values, vectors, value } = point;
  const loadings = vectors.map(
    (entry, series, at) => entry * Math.exp(logs[series] / 2) * Math.sqrt(values[at] - 1),
  );
  return {
    loadings,
    weights: loadings.map((loading, series, at) => loading / Math.exp(logs[series]) / values[at]),
    uniquenesses: logs.map(Math.exp),
    discrepancy: value,
    convergence: { converged, iterations },
  };
}
