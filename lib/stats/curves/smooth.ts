import { indexOfMinimum, sum, tabulate } from "../../base/arrays";
import { solve, symmetricEigen, timesTranspose } from "../../engine/algebra";
import { multiply } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import { columnSquares, principalAxes, scaleColumns } from "../../model/reduction/axes";

// A smoother is the matrix that a row of values at the positions, within [0, 1], is multiplied by.

/** The least-squares projection, under the quadrature, on 1, sin, cos, ... */
export function fourierSmoother(positions: number[], roots: number[], functions: number): Matrix {
  const basis = Matrix.build(Math.min(functions, positions.length), positions.length, (l, at) => {
    const angle = 2 * Math.PI * Math.ceil(l / 2) * positions[at];
    return roots[at] * (l % 2 === 1 ? Math.sin(angle) : Math.cos(angle));
  });
  const { vectors } = principalAxes(basis);
  return timesTranspose(vectors, vectors).map((value, i, j) => (value * roots[i]) / roots[j]);
}

/** The K for which f'Kf is the integrated squared curvature of the natural spline through f. */
function roughness(positions: number[]): Matrix {
  const gaps = positions.slice(1).map((position, at) => position - positions[at]);
  const inner = gaps.length - 1;
  const differences = new Matrix(inner, positions.length);
  for (let at = 0; at < inner; at++) {
    const [before, after] = [1 / gaps[at], 1 / gaps[at + 1]];
    differences.row(at).set([before, -before - after, after], at);
  }
  const overlaps = Matrix.build(inner, inner, (i, j) => {
    if (i === j) return (gaps[i] + gaps[i + 1]) / 3;
    return Math.abs(i - j) === 1 ? gaps[Math.max(i, j)] / 6 : 0;
  });
  return multiply(differences, solve(overlaps, differences), { transposeLeft: true });
}

/**
 * (I + penalty K)^-1, the cubic smoothing spline.
 *
 * @param curves - A row for each curve. Without a penalty, their pooled generalised
 *   cross-validation score chooses it.
 */
export function splineSmoother(positions: number[], curves: Matrix, penalty?: number): Matrix {
  const { length } = positions;
  if (length < 3) return Matrix.identity(length);
  const { values, vectors } = symmetricEigen(roughness(positions));
  // Straight lines have no curvature.
  values.fill(0, length - 2);
  const energy = columnSquares(multiply(curves, vectors));
  const removed = (weight: number): Float64Array =>
    values.map((x) => (weight * x) / (1 + weight * x));
  const [least, most] = [1e-3 / values[0], 1e3 / Math.abs(values[length - 3])];
  const candidates = tabulate(121, (at) => least * (most / least) ** (at / 120));
  const scores = candidates
    .map(removed)
    .map((shares) => sum(shares.map((share, at) => share ** 2 * energy[at])) / sum(shares) ** 2);
  const kept = removed(penalty ?? candidates[indexOfMinimum(scores)]).map((share) => 1 - share);
  return timesTranspose(scaleColumns(vectors, kept), vectors);
}
