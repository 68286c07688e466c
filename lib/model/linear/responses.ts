import { tabulate } from "../../base/arrays";
import { parseOptions } from "../../base/options";
import { Matrix } from "../../engine/matrix";
import { columnIndex } from "../../panel/tabular";
import type { ErrorFilter } from "../forecast";
import {
  type FevdOptions,
  fevdSchema,
  type ImpulseResponses,
  type IrfOptions,
  irfSchema,
  type VarianceDecomposition,
} from "./options";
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
function varianceShares(responses: Matrix, shocks: number): number[][][] {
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

/** The rows of `impacts` (shocks x series) that `irf` options ask for, scaled as they ask. */
export function chooseImpacts(
  impacts: Matrix,
  indexes: readonly number[],
  { orthogonal, unitShock }: { orthogonal: boolean; unitShock: boolean },
): Matrix {
  return Matrix.build(indexes.length, impacts.columns, (row, series) => {
    const shock = indexes[row];
    if (!orthogonal) return Number(series === shock);
    return impacts.get(shock, series) / ((unitShock && impacts.get(shock, shock)) || 1);
  });
}

/** A process whose errors are written as uncorrelated shocks of unit variance. */
export interface ShockedProcess {
  process: LinearProcess;
  series: readonly string[];
  shocks: readonly string[];
  /** Shocks x series: each shock's effect at step 0. */
  impacts: Matrix;
}

export function traceShocks(source: ShockedProcess, options: IrfOptions): ImpulseResponses {
  const settings = parseOptions(irfSchema, options, "irf");
  const { horizon, cumulative, shocks = [...source.shocks] } = settings;
  const indexes = shocks.map((name) => columnIndex(source.shocks, name));
  Matrix.requireRoomForRows((horizon + 1) * source.series.length, shocks.length);
  const impacts = chooseImpacts(source.impacts, indexes, settings);
  const responses = impulseResponses(source.process, impacts, horizon + 1);
  if (cumulative) accumulate(responses, shocks.length);
  return { series: [...source.series], shocks, response: nestResponses(responses, shocks.length) };
}

export function decomposeVariance(
  { process, series, shocks, impacts }: ShockedProcess,
  options: FevdOptions,
): VarianceDecomposition {
  const { horizon } = parseOptions(fevdSchema, options, "fevd");
  Matrix.requireRoomForRows(horizon * series.length, shocks.length);
  const responses = impulseResponses(process, impacts, horizon);
  return { series: [...series], share: varianceShares(responses, shocks.length) };
}
