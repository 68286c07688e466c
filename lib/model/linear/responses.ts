import { tabulate } from "../../base/arrays";
import { Matrix } from "../../engine/matrix";
import type { ErrorFilter } from "../forecast";
import { type LinearProcess, propagate, zeroState } from "./process";

/** The responses at steps 0..steps-1 to each row of `impacts`, as (step, impact) x series. */
export function impulseResponses(process: LinearProcess, impacts: Matrix, steps: number): Matrix {
  const shocks = new Matrix(steps * impacts.rows, impacts.columns);
  shocks.values.set(impacts.values);
  return propagate(process, zeroState(process), shocks, impacts.rows);
}

/** Running sums over the steps of (step, path) x series, in place. */
export function accumulate(responses: Matrix, paths: number): Matrix {
  const { values } = responses;
  const stride = paths * responses.columns;
  for (let at = stride; at < values.length; at++) values[at] += values[at - stride];
  return responses;
}

/** (step, shock) x series as `[step][series][shock]`. */
export function nestResponses(responses: Matrix, shocks: number): number[][][] {
  return tabulate(responses.rows / shocks, (step) =>
    responses
      .rowRange(step * shocks, (step + 1) * shocks)
      .transpose()
      .toRows(),
  );
}

/** Responses are built this many numbers at a time. */
const chunkSize = 1 << 22;

/**
 * The diagonal of sum_{i<h} Psi_i Sigma Psi_i', for h = 1..horizon.
 *
 * @param factor - Any F with F'F = Sigma.
 */
export function forecastVariance(
  process: LinearProcess,
  factor: Matrix,
  horizon: number,
  errorFilter?: ErrorFilter,
): Matrix {
  const size = factor.columns;
  const variance = new Matrix(horizon, size);
  const chunk = Math.ceil(chunkSize / (horizon * size));
  for (let first = 0; first < factor.rows; first += chunk) {
    const impacts = factor.rowRange(first, Math.min(first + chunk, factor.rows));
    const raw = impulseResponses(process, impacts, horizon);
    const { values, rows } = errorFilter?.(raw, impacts.rows) ?? raw;
    for (let row = 0; row < rows; row++) {
      const total = variance.row(Math.floor(row / impacts.rows));
      for (let series = 0; series < size; series++)
        total[series] += values[row * size + series] ** 2;
    }
  }
  return accumulate(variance, 1);
}

/** Each shock's share of the forecast error variance, `[step][series][shock]`. */
export function varianceShares(responses: Matrix, shocks: number): number[][][] {
  const squares = accumulate(
    responses.map((value) => value * value),
    shocks,
  );
  return nestResponses(squares, shocks).map((step) =>
    step.map((parts) => {
      const total = parts.reduce((sum, part) => sum + part, 0);
      return parts.map((part) => (total > 0 ? part / total : 0));
    }),
  );
}
