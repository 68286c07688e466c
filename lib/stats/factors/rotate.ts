import { sum, tabulate } from "../../base/arrays";
import { svd, timesTranspose, transposeTimes } from "../../engine/algebra";
import { multiply } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import { columnSquares } from "../../model/reduction/axes";

/** The orthogonal matrix that maximises the variance of the squared, row-normalised loadings. */
export function varimax(loadings: Matrix): Matrix {
  const lengths = columnSquares(loadings.transpose()).map(Math.sqrt);
  const normalized = loadings.map((value, series) => value / (lengths[series] || 1));
  let turn = Matrix.identity(loadings.columns);
  for (let iteration = 0, reached = 0; iteration < 1000; iteration++) {
    const turned = multiply(normalized, turn);
    const squares = columnSquares(turned);
    const slope = turned.map((value, _, at) => value * (value ** 2 - squares[at] / turned.rows));
    const { left, values, right } = svd(transposeTimes(normalized, slope));
    if (sum(values) <= reached * (1 + 1e-13)) break;
    reached = sum(values);
    turn = timesTranspose(left, right);
  }
  return turn;
}

/** The signed permutation that puts the strongest factor first, with loadings that sum above zero. */
export function arrangement(loadings: Matrix): Matrix {
  const squares = columnSquares(loadings);
  const order = tabulate(loadings.columns, (factor) => factor);
  order.sort((left, right) => squares[right] - squares[left]);
  const turn = new Matrix(order.length, order.length);
  for (const [place, factor] of order.entries()) {
    const own = loadings.column(factor);
    // Where the loadings cancel, as in a contrast, their cubes decide.
    const balance =
      Math.abs(sum(own)) > 1e-8 * Math.sqrt(squares[factor]) ? own : own.map((x) => x ** 3);
    turn.set(factor, place, sum(balance) < 0 ? -1 : 1);
  }
  return turn;
}
