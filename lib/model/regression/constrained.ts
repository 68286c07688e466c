import { InputError } from "../../base/errors";
import { add, diagonal, inverseFromFactor, solveUpper, transposeTimes } from "../../engine/algebra";
import { covarianceRoot, multiply } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import type { Combination, Constraint, Restrictions } from "./restrictions";

export function evaluate(combination: Combination, values: Float64Array): number {
  return combination.reduce((total, [position, weight]) => total + weight * values[position], 0);
}

/**
 * Generalised least squares under C b = c, as a correction to the unrestricted estimates b, whose
 * covariance is Omega = (X'X)^-1 kron Sigma: b + Omega C' (C Omega C')^-1 (c - C b).
 */
export class ConstrainedProjection {
  private readonly constraints: Constraint[];
  /** The upper R with R'R = C Omega C'. */
  private readonly factor: Matrix;
  /** R^-T C Omega */
  private readonly gain: Matrix;
  /** The diagonal of Omega. */
  private readonly unrestricted: Matrix;

  /** @throws {@link InputError} If a constraint repeats or contradicts the others. */
  constructor(root: Matrix, sigma: Matrix, { fixed, constraints }: Restrictions) {
    const held = [...fixed.values.entries()].filter(([, value]) => !Number.isNaN(value));
    this.constraints = [
      ...held.map(([position, value]): Constraint => ({ combination: [[position, 1]], value })),
      ...constraints,
    ];
    const size = sigma.rows;
    const inverse = inverseFromFactor(root);
    const spread = new Matrix(this.constraints.length, fixed.values.length);
    for (const [index, { combination }] of this.constraints.entries()) {
      const row = spread.row(index);
      for (const [position, weight] of combination) {
        const [across, within] = [
          inverse.row(Math.floor(position / size)),
          sigma.row(position % size),
        ];
        for (let at = 0; at < row.length; at++) {
          row[at] += weight * across[Math.floor(at / size)] * within[at % size];
        }
      }
    }
    this.factor = covarianceRoot(
      Matrix.build(spread.rows, spread.rows, (row, column) =>
        evaluate(this.constraints[column].combination, spread.row(row)),
      ),
    );
    const redundant = diagonal(this.factor).indexOf(0);
    if (redundant >= 0) {
      const subject =
        redundant < held.length ? "An entry of fixed" : `constraints[${redundant - held.length}]`;
      throw new InputError(
        "INVALID_OPTION",
        `${subject} repeats or contradicts the other restrictions. Drop it.`,
      );
    }
    this.gain = solveUpper(this.factor, spread, { transpose: true });
    this.unrestricted = fixed.map(
      (_, row, column) => inverse.get(row, row) * sigma.get(column, column),
    );
  }

  /** The constrained estimates, from the unrestricted ones. */
  apply(estimates: Matrix): Matrix {
    const gaps = Matrix.fromRows(
      this.constraints.map(({ combination, value }) => [
        value - evaluate(combination, estimates.values),
      ]),
    );
    return add(
      estimates,
      transposeTimes(this.gain, solveUpper(this.factor, gaps, { transpose: true })),
    );
  }

  /** Each estimate's variance; zero where the constraints determine it. */
  variances(): Matrix {
    const left = this.unrestricted.copy();
    const { length } = left.values;
    for (const [at, value] of this.gain.values.entries()) left.values[at % length] -= value * value;
    return left.map((value, row, column) =>
      value > 1e-11 * this.unrestricted.get(row, column) ? value : 0,
    );
  }

  /** The weights on the unrestricted estimates that amount to `weights` on the constrained ones. */
  pullBack(weights: Matrix): Matrix {
    const flat = new Matrix(weights.values.length, 1, weights.values);
    const multipliers = solveUpper(this.factor, multiply(this.gain, flat)).values;
    const result = weights.copy();
    for (const [index, { combination }] of this.constraints.entries()) {
      for (const [position, weight] of combination)
        result.values[position] -= weight * multipliers[index];
    }
    return result;
  }
}
