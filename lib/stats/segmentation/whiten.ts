import { InputError } from "../../base/errors";
import { quote } from "../../base/text";
import {
  add,
  beside,
  scale,
  solveUpper,
  svd,
  symmetricEigen,
  timesTranspose,
  transposeTimes,
  triangularFactorJob,
} from "../../engine/algebra";
import { covarianceRoot, crossProduct, multiply } from "../../engine/dense";
import { solveDantzig } from "../../engine/estimators";
import type { Run } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import { columnSquares, scaleColumns } from "../../model/reduction/axes";
import { requireFullRank } from "../../model/regression/system";

/** Rows times `forward` have unit covariance, and `backward` undoes that. */
export interface Whitening {
  forward: Matrix;
  backward: Matrix;
}

/**
 * From the R of V = R'R. With R = U S W', the symmetric inverse root is R^-1 U W'; written so, it
 * whitens exactly however unequal the series' scales are.
 *
 * @param symmetric - Only thresholds tell one root from another.
 */
function fromRoot(upper: Matrix, symmetric: boolean): Whitening {
  if (!symmetric)
    return { forward: solveUpper(upper, Matrix.identity(upper.rows)), backward: upper };
  const { left, right } = svd(upper);
  const turn = timesTranspose(left, right);
  return { forward: solveUpper(upper, turn), backward: transposeTimes(turn, upper) };
}

/**
 * By V = X'X / divisor, for centred X.
 *
 * @throws {@link InputError} `RANK_DEFICIENT`, naming the columns involved.
 */
export async function sampleWhitening(
  centred: Matrix,
  names: readonly string[],
  { divisor, symmetric }: { divisor: number; symmetric: boolean },
  run: Run,
): Promise<Whitening> {
  const upper = await triangularFactorJob(centred, run);
  const describe = (column: number): string => `centred series ${quote(names[column])}`;
  requireFullRank(upper, describe, "Drop a constant or redundant series.");
  return fromRoot(
    scaleColumns(upper, new Float64Array(upper.columns).fill(divisor ** -0.5)),
    symmetric,
  );
}

/** By a given inverse covariance. */
export function givenWhitening(rows: readonly number[][], size: number): Whitening {
  const symmetric = (row: number[], i: number): boolean =>
    row.every((value, j) => Math.abs(value - rows[j][i]) <= 1e-8 * Math.sqrt(row[i] * rows[j][j]));
  const square = rows.length === size && rows.every(({ length }) => length === size);
  const upper = square && rows.every(symmetric) && covarianceRoot(Matrix.fromRows(rows));
  if (!upper || rows.some((_, at) => !(upper.get(at, at) > 0))) {
    const message = `precision must be a symmetric, positive definite matrix of ${size} by ${size}.`;
    throw new InputError("INVALID_OPTION", message);
  }
  const { forward, backward } = fromRoot(upper, true);
  return { forward: backward.transpose(), backward: forward.transpose() };
}

/**
 * Cai, Liu and Luo's CLIME: column j minimises |w|_1 subject to |(C + lambda I) w - e_j| <= lambda,
 * for the correlations C. Of each pair of mirrored entries the smaller stays.
 */
export async function climePrecision(centred: Matrix, run: Run): Promise<number[][]> {
  const { rows, columns: size } = centred;
  const lambda = Math.min(0.5, Math.sqrt(Math.log(size) / rows));
  const inverses = columnSquares(centred).map((squares) => (squares || 1) ** -0.5);
  const identity = Matrix.identity(size);
  const upper = covarianceRoot(
    add(crossProduct(scaleColumns(centred, inverses)), identity, lambda),
  );
  // Rows whose Gram matrix is C + lambda I, and whose products with the responses are I.
  const responses = solveUpper(upper, identity, { transpose: true });
  const data = scale(beside([responses, upper]), Math.sqrt(size));
  const problem = { data, responses: size, lags: 0, intercept: false, standardize: false };
  const [raw] = (await solveDantzig(problem, [lambda], run)).coefficients;
  const smaller = raw.map((_, i, j) => {
    const [one, other] = [
      raw.get(Math.min(i, j), Math.max(i, j)),
      raw.get(Math.max(i, j), Math.min(i, j)),
    ];
    return Math.abs(one) <= Math.abs(other) ? one : other;
  });
  // The estimate need not be definite; no eigenvalue of C's inverse is below 1 / size.
  const lift = Math.max(0, 1 / size - symmetricEigen(smaller).values[size - 1]);
  const units = identity.map((one, i) => one * inverses[i] * Math.sqrt(rows - 1));
  return multiply(units, multiply(add(smaller, identity, lift), units)).toRows();
}
