import { tabulate } from "../../base/arrays";
import {
  add,
  diagonal,
  inverseFromFactor,
  solveUpper,
  triangularFactor,
} from "../../engine/algebra";
import { crossProduct } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import { type Estimate, eachPart } from "./estimate";
import { assemble, backSubstitute, eliminate, linearize, type Point } from "./gauss-newton";
import type { MaForm } from "./moving-average";
import { pointAt } from "./update";

/** The diagonal of C'(X'X)^-1 C; by default of (X'X)^-1. */
function variancesOf(design: Matrix, weights: Matrix = Matrix.identity(design.columns)): number[] {
  return diagonal(crossProduct(solveUpper(triangularFactor(design), weights, { transpose: true })));
}

function outer(left: readonly number[], right: readonly number[]): Matrix {
  return Matrix.build(left.length, right.length, (row, column) => left[row] * right[column]);
}

/**
 * The diagonal of (J'J)^-1 without forming J. Three uncorrelated errors add up: that of
 * [alpha Gamma] given b and m, that of b given m, and that of m. The first two are Kronecker products.
 */
function finalFormVariances(levels: Matrix, point: Point): Estimate {
  const { alpha, ma } = point.estimate;
  const reduced = eliminate(levels, point);
  const { shared, coefficients, trailing, loadings, own, byLag } = reduced;
  const throughBeta = outer(
    variancesOf(loadings, alpha.transpose()),
    variancesOf(trailing, coefficients.columnRange(alpha.rows + ma.columns).transpose()),
  );
  const givenMa = assemble(
    outer(variancesOf(trailing), variancesOf(loadings)),
    add(outer(diagonal(crossProduct(point.root)), variancesOf(shared)), throughBeta),
    new Matrix(ma.rows, ma.columns),
  );
  const maDesign = Matrix.fromRows(
    byLag.map(({ left }) => left.values),
    own.left.values.length,
  ).transpose();
  const maErrors = solveUpper(triangularFactor(maDesign), Matrix.identity(byLag.length));
  const origin = backSubstitute(reduced, alpha, new Float64Array(byLag.length));
  const moves = tabulate(byLag.length, (at) => backSubstitute(reduced, alpha, maErrors.column(at)));
  return eachPart((part) =>
    givenMa[part].map((variance, row, column) =>
      moves.reduce(
        (total, move) => total + (move[part].get(row, column) - origin[part].get(row, column)) ** 2,
        variance,
      ),
    ),
  );
}

function generalVariances(levels: Matrix, point: Point, form: MaForm): Estimate {
  const { joined, arrange } = linearize(levels, point, form);
  const upper = triangularFactor(joined.columnRange(0, joined.columns - 1));
  return arrange(Float64Array.from(diagonal(inverseFromFactor(upper))));
}

/** From the inverse of the information sum_t J_t' Sigma^-1 J_t; zero where nothing is estimated. */
export function standardErrorsAt(estimate: Estimate, levels: Matrix, form: MaForm): Estimate {
  const point = pointAt(estimate, levels);
  const variances =
    form === "final" || estimate.ma.columns === 0
      ? finalFormVariances(levels, point)
      : generalVariances(levels, point, form);
  // The Jacobian is whitened by U'U, which is n Sigma.
  return eachPart((part) => variances[part].map((value) => Math.sqrt(value / point.shocks.rows)));
}
