import { Matrix } from "../../engine/matrix";
import { addLagged } from "../../engine/process";

/** y_t = intercept + sum_l A_l y_{t-l} + sum_l B_l x_{t-l} + e_t + sum_l M_l e_{t-l} */
export interface LinearProcess {
  intercept: Float64Array;
  /** [A_1 ... A_p] */
  ar: Matrix;
  /** [M_1 ... M_q] */
  ma: Matrix;
  /** [B_f ... B_s], from lag f = `firstExogLag` on. */
  exog: Matrix;
  firstExogLag: number;
}

/** A process of `size` series that is zero wherever `terms` are silent. */
export function linearProcess(size: number, terms: Partial<LinearProcess>): LinearProcess {
  const none = new Matrix(size, 0);
  return {
    intercept: new Float64Array(size),
    ar: none,
    ma: none,
    exog: none,
    firstExogLag: 1,
    ...terms,
  };
}

/** The number of square blocks in [C_1 ... C_L]. */
export function order(blocks: Matrix): number {
  return blocks.columns / blocks.rows;
}

/** The longest lag of the exogenous series, of which there are `inputs`; zero if none. */
export function lastExogLag({ exog, firstExogLag }: LinearProcess, inputs: number): number {
  return exog.columns === 0 ? 0 : firstExogLag + exog.columns / inputs - 1;
}

/** Adds the exogenous terms to `target`, whose first row is row `first` of `inputs`. */
export function addExogenous(
  process: LinearProcess,
  inputs: Matrix,
  first: number,
  target: Matrix,
): void {
  const source = inputs.rowRange(first - lastExogLag(process, inputs.columns));
  addLagged({ coefficients: process.exog, source, target, paths: 1, recursive: false });
}

/** Each row `paths` times over, so that the rows are (time, path). */
export function repeatRows(rows: Matrix, paths: number): Matrix {
  if (paths === 1) return rows;
  return Matrix.build(rows.rows * paths, rows.columns, (row, column) =>
    rows.get(Math.floor(row / paths), column),
  );
}

/** x_t = drive_t + sum_l C_l x_{t-l}, after the L times in `history`. Rows are (time, path). */
export function recurse(
  coefficients: Matrix,
  history: Matrix,
  drive: Matrix,
  paths: number,
): Matrix {
  const source = Matrix.stack([history, drive]);
  const target = source.rowRange(history.rows);
  addLagged({ coefficients, source, target, paths, recursive: true });
  return target;
}

/** The last p values and the last q shocks, oldest first. */
export interface State {
  values: Matrix;
  shocks: Matrix;
}

export function zeroState({ ar, ma }: LinearProcess): State {
  return { values: new Matrix(order(ar), ar.rows), shocks: new Matrix(order(ma), ma.rows) };
}

/**
 * Runs the process on from a state, along several paths at once.
 *
 * @param shocks - (time, path) x series, like the result.
 * @param drive - The deterministic and exogenous terms, time x series; zero if absent.
 */
export function propagate(
  { ar, ma }: LinearProcess,
  state: State,
  shocks: Matrix,
  paths: number,
  drive?: Matrix,
): Matrix {
  const target =
    drive === undefined
      ? shocks.copy()
      : shocks.map((shock, row, column) => shock + drive.get(Math.floor(row / paths), column));
  if (ma.columns > 0) {
    const source = Matrix.stack([repeatRows(state.shocks, paths), shocks]);
    addLagged({ coefficients: ma, source, target, paths, recursive: false });
  }
  return recurse(ar, repeatRows(state.values, paths), target, paths);
}

/**
 * The shocks that explain the last rows of `values`, taking earlier shocks as zero.
 *
 * @param drive - The deterministic and exogenous terms of those rows; overwritten.
 */
export function conditionalShocks(
  { ar, ma }: LinearProcess,
  values: Matrix,
  drive: Matrix,
): Matrix {
  const first = values.rows - drive.rows;
  const source = values.rowRange(first - order(ar));
  addLagged({ coefficients: ar, source, target: drive, paths: 1, recursive: false });
  const errors = drive.map((explained, row, column) => values.get(first + row, column) - explained);
  if (ma.columns === 0) return errors;
  return recurse(
    ma.map((value) => -value),
    new Matrix(order(ma), ma.rows),
    errors,
    1,
  );
}

/** The VAR(1) form of [A_1 ... A_p]. */
export function companionMatrix(ar: Matrix): Matrix {
  return Matrix.build(ar.columns, ar.columns, (row, column) =>
    row < ar.rows ? ar.get(row, column) : Number(row - ar.rows === column),
  );
}
