import { add, solveUpper, triangularFactor } from "../../engine/algebra";
import { multiply } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import type { ErrorFilter } from "../../model/forecast";
import { type LinearProcess, propagate, zeroState } from "../../model/linear/process";
import type { System } from "../../model/regression/system";

// Errors in the coefficients act on step t as a shock (B^ - B)'x_t. Its covariance with step u's is
// K_tu Sigma, where K_tu = x_t'(X'X)^-1 x_u. Each function below returns an F with F'F = K.

/** K at the forecast's own regressors: step x regressors. */
export function conditionalKernel({ values }: System, future: Matrix): Matrix {
  return solveUpper(triangularFactor(values), future.transpose(), { transpose: true });
}

/**
 * K averaged over the sample's origins, which gives Lutkepohl's Omega(h) / n. With x_{t+1} = P x_t,
 * the average is the inner product of R P'^t R^-1 and R P'^u R^-1, over n.
 *
 * @param estimates - Of a VAR with every lag up to its order, and at most an intercept besides.
 */
export function averageKernel(
  { values, regressors }: System,
  estimates: Matrix,
  horizon: number,
): Matrix {
  const size = estimates.columns;
  const transition = Matrix.build(values.columns, values.columns, (from, to) => {
    const { lag, column = 0 } = regressors[to];
    return lag === 1
      ? estimates.get(from, column)
      : Number(from === (lag === null ? to : to - size));
  });
  const root = triangularFactor(values);
  const step = solveUpper(root, multiply(root, transition), { onRight: true });
  const powers = new Matrix(horizon, values.columns ** 2);
  let power = Matrix.identity(values.columns).map((value) => value / Math.sqrt(values.rows));
  for (let row = 0; row < horizon; row++, power = multiply(power, step))
    powers.row(row).set(power.values);
  return powers.transpose();
}

/**
 * What estimation error adds to the forecast variance, step x series.
 *
 * @param shockFactor - Any G with G'G = Sigma.
 */
export function estimationVariance(
  process: LinearProcess,
  kernel: Matrix,
  shockFactor: Matrix,
  errorFilter?: ErrorFilter,
): Matrix {
  const compact = kernel.rows > kernel.columns ? triangularFactor(kernel) : kernel;
  const { rows: paths, columns: size } = shockFactor;
  let variance = new Matrix(kernel.columns, size);
  for (let direction = 0; direction < compact.rows; direction++) {
    const shocks = Matrix.build(
      kernel.columns * paths,
      size,
      (row, series) =>
        compact.get(direction, Math.floor(row / paths)) * shockFactor.get(row % paths, series),
    );
    const raw = propagate(process, zeroState(process), shocks, paths);
    const errors = errorFilter?.(raw, paths) ?? raw;
    const squares = variance.map((_, step, series) =>
      errors
        .rowRange(step * paths, (step + 1) * paths)
        .column(series)
        .reduce((total, error) => total + error * error, 0),
    );
    variance = add(variance, squares);
  }
  return variance;
}
