import { tabulate } from "../../base/arrays";
import {
  add,
  beside,
  type Eigenvalue,
  kronecker,
  scale,
  solve,
  subtract,
  svd,
  timesTranspose,
  transposeTimes,
} from "../../engine/algebra";
import { multiply } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import { companionRoots } from "../companion";
import { companionMatrix, order } from "../linear/process";

/** e_t + sum_l M_l e_{t-l}, with `ma` = [M_1 ... M_q] and e_t of covariance `sigma`. */
export interface MovingAverage {
  ma: Matrix;
  sigma: Matrix;
}

export function maRoots(ma: Matrix): Eigenvalue[] {
  return companionRoots(scale(ma, -1));
}

/**
 * The moving average with the same autocovariances in which one inverse root, with its conjugate,
 * has become its reciprocal.
 *
 * With the last q shocks as the state, the representations are the solutions P of one Riccati
 * equation. If the inverse filter F has F V = V M for the root, then P = V Y^-1 V' is one, where
 * M'Y M - Y = V'ma' sigma^-1 ma V.
 */
export function flipRoot({ ma, sigma }: MovingAverage, root: Eigenvalue): MovingAverage {
  const [size, states] = [ma.rows, ma.columns];
  const filter = companionMatrix(scale(ma, -1));
  const shifted = add(filter, Matrix.identity(states), -root.real);
  const width = root.imaginary === 0 ? 1 : 2;
  const singular =
    width === 1
      ? shifted
      : add(multiply(shifted, shifted), Matrix.identity(states), root.imaginary ** 2);
  const basis = svd(singular).right.columnRange(states - width);
  const reduced = transposeTimes(multiply(filter, basis), basis);
  const seen = multiply(ma, basis);
  const { values } = solve(
    subtract(kronecker(reduced, reduced), Matrix.identity(width * width)),
    new Matrix(width * width, 1, transposeTimes(seen, solve(sigma, seen)).values),
  );
  const cross = multiply(basis, solve(new Matrix(width, width, values), seen.transpose()));
  const raw = add(sigma, multiply(ma, cross));
  const flipped = raw.map((value, row, column) => (value + raw.get(column, row)) / 2);
  const gain = solve(flipped, Matrix.stack([sigma, cross.rowRange(0, states - size)]).transpose());
  const blocks = tabulate(order(ma), (lag) =>
    timesTranspose(ma.columnRange(lag * size), gain.columnRange(0, states - lag * size)),
  );
  return { ma: beside(blocks), sigma: flipped };
}

/** With every root outside the unit circle flipped in. */
export function fundamental(given: MovingAverage): MovingAverage {
  return maRoots(given.ma)
    .filter(({ modulus, imaginary }) => modulus > 1 + 1e-9 && imaginary >= 0)
    .reduce(flipRoot, given);
}
