import { Matrix } from "../../engine/matrix";
import { type LinearProcess, order, propagate } from "../../model/linear/process";
import { stepErrors } from "../../model/penalized/direct";

/** The long VAR's residuals, with zeros for the first rows, which lack its lags. */
export function longErrors(long: LinearProcess, responses: Matrix): Matrix {
  const data = { responses, inputs: new Matrix(responses.rows, 0) };
  return Matrix.stack([
    new Matrix(order(long.ar), responses.columns),
    stepErrors(long, data, 1, responses.rows),
  ]);
}

/** Known errors, continued over any later rows by the process's own one-step errors. */
export function continuedErrors(known: Matrix, process: LinearProcess, responses: Matrix): Matrix {
  const errors = Matrix.stack([known, new Matrix(responses.rows - known.rows, known.columns)]);
  const intercept = new Matrix(1, known.columns, process.intercept);
  for (let row = known.rows; row < responses.rows; row++) {
    const state = {
      values: responses.rowRange(row - order(process.ar), row),
      shocks: errors.rowRange(row - order(process.ma), row),
    };
    const { values } = propagate(process, state, intercept, 1);
    errors.row(row).set(responses.row(row).map((value, series) => value - values[series]));
  }
  return errors;
}

/** The second phase regresses on the errors as on exogenous series: this swaps the two views. */
export function swapTerms(process: LinearProcess): LinearProcess {
  return { ...process, ma: process.exog, exog: process.ma };
}
