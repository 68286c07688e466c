import { symmetricEigen, timesTranspose, transposeTimes } from "../../engine/algebra";
import { crossProduct } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";

/** Descending eigenvalues, and a column of `vectors` for each. */
export interface Axes {
  values: Float64Array;
  vectors: Matrix;
}

/** An eigenvalue below this share of the largest is rounding error. */
const rankTolerance = 1e-13;

/** The eigenpairs of a positive semidefinite matrix, up to its numerical rank. */
export function positiveAxes(matrix: Matrix): Axes {
  if (matrix.rows === 0) return { values: new Float64Array(0), vectors: matrix };
  const { values, vectors } = symmetricEigen(matrix);
  const kept = values.filter((value) => value > rankTolerance * Math.abs(values[0]));
  return { values: kept, vectors: vectors.columnRange(0, kept.length) };
}

/** `positiveAxes` of X'X, found from XX' where that is the smaller. */
export function principalAxes(data: Matrix): Axes {
  if (data.columns <= data.rows) return positiveAxes(crossProduct(data));
  const { values, vectors } = positiveAxes(timesTranspose(data, data));
  const inverses = values.map((value) => value ** -0.5);
  return { values, vectors: scaleColumns(transposeTimes(data, vectors), inverses) };
}

export function scaleColumns(
  { rows, columns, values }: Matrix,
  factors: ArrayLike<number>,
): Matrix {
  const scaled = new Matrix(rows, columns);
  for (let at = 0; at < values.length; at += columns) {
    for (let column = 0; column < columns; column++)
      scaled.values[at + column] = values[at + column] * factors[column];
  }
  return scaled;
}

/** Means are taken about the first row, so that a constant column becomes exactly zero. */
export function centreColumns({ rows, columns, values }: Matrix): {
  centres: Float64Array;
  values: Matrix;
} {
  const sums = new Float64Array(columns);
  for (let at = 0; at < values.length; at += columns) {
    for (let column = 0; column < columns; column++)
      sums[column] += values[at + column] - values[column];
  }
  const centres = sums.map((total, column) => values[column] + total / rows);
  const centred = new Float64Array(values.length);
  for (let at = 0; at < values.length; at += columns) {
    for (let column = 0; column < columns; column++)
      centred[at + column] = values[at + column] - centres[column];
  }
  return { centres, values: new Matrix(rows, columns, centred) };
}

/** The sum of each column's squares. */
export function columnSquares({ columns, values }: Matrix): Float64Array {
  const squares = new Float64Array(columns);
  for (let at = 0; at < values.length; at += columns) {
    for (let column = 0; column < columns; column++) squares[column] += values[at + column] ** 2;
  }
  return squares;
}

/** total += factor part, in place. */
export function addTo({ values }: Matrix, part: Matrix, factor: number = 1): void {
  for (let at = 0; at < values.length; at++) values[at] += factor * part.values[at];
}

/**
 * The j of at most `limit` that maximises (v_j + offset) / (v_{j+1} + offset) over descending
 * values. A positive value over zero wins, 0/0 is skipped, and the result is zero if all are.
 */
export function steepestFall(values: ArrayLike<number>, limit: number, offset: number = 0): number {
  let [best, steepest] = [0, 0];
  for (let count = 1; count <= limit && count < values.length && values[count - 1] > 0; count++) {
    const ratio = (values[count - 1] + offset) / (values[count] + offset);
    if (ratio > steepest) [best, steepest] = [count, ratio];
  }
  return best;
}
