import type { Matrix } from "../../engine/matrix";
import { kalmanSmoother, type PackedProcess } from "../../engine/varma";

/** Expectations given every observed value, each `[time][series]`. */
export interface VarmaSmoothing {
  /** The data, with each gap filled. */
  values: number[][];
  /** The variance of each filled value; zero where it was observed. */
  variance: number[][];
  /** The shocks e_t. Unlike one-step errors, they use later rows too. */
  shocks: number[][];
}

/** @param means - Of each cell of `data`. */
export function smooth(process: PackedProcess, data: Matrix, means: Matrix): VarmaSmoothing {
  const centred = data.map((value, row, column) => value - means.get(row, column));
  const { values, variances, shocks } = kalmanSmoother(process, centred);
  const filled = data.map((value, row, column) =>
    Number.isNaN(value) ? means.get(row, column) + values.get(row, column) : value,
  );
  return { values: filled.toRows(), variance: variances.toRows(), shocks: shocks.toRows() };
}
