import { sum, tabulate } from "../../base/arrays";
import { InputError } from "../../base/errors";
import { quote } from "../../base/text";
import {
  beside,
  diagonal,
  solveUpper,
  triangularFactor,
  triangularFactorJob,
} from "../../engine/algebra";
import type { Run } from "../../engine/job";
import type { Matrix } from "../../engine/matrix";
import { type Design, describeRegressor } from "./regressors";

/** Y = X B + U: equations that share their regressors. */
export interface System extends Design {
  series: readonly string[];
  responses: Matrix;
}

/** The blocks of R in [X Y] = QR, which is all that least squares needs of the rows. */
export interface Factored {
  /** R_xx, with X'X = R_xx'R_xx. */
  root: Matrix;
  /** R_xy = R_xx B, for the unrestricted estimates B. */
  projected: Matrix;
  /** R_yy, with U'U = R_yy'R_yy. */
  remainder: Matrix;
}

/** A column this close to the span of earlier ones, as a share of its norm, depends on them. */
const rankTolerance = 1e-10;

/** The first of a triangular factor's columns that depends on earlier ones; -1 if none does. */
export function firstDependent(upper: Matrix): number {
  const norms = columnNorms(upper);
  return norms.findIndex((norm, column) => upper.get(column, column) <= rankTolerance * norm);
}

function columnNorms({ rows, columns, values }: Matrix): Float64Array {
  const squares = new Float64Array(columns);
  for (let row = 0; row < rows; row++) {
    for (let at = row; at < columns; at++) squares[at] += values[row * columns + at] ** 2;
  }
  return squares.map(Math.sqrt);
}

/**
 * A sentence that names the first dependent column and those it depends on; undefined if none is.
 *
 * @param describe - A column within a sentence.
 */
export function explainDependence(
  upper: Matrix,
  describe: (column: number) => string,
): string | undefined {
  const column = firstDependent(upper);
  if (column < 0) return undefined;
  const norms = columnNorms(upper);
  const leading = upper.rowRange(0, column);
  const weights = solveUpper(
    leading.columnRange(0, column),
    leading.columnRange(column, column + 1),
  );
  const others = tabulate(column, (index) => index)
    .filter((index) => Math.abs(weights.values[index]) * norms[index] > 1e-6 * norms[column])
    .map(describe);
  const subject = describe(column).replace(/^[a-z]/, (letter) => letter.toUpperCase());
  if (others.length === 0) return `${subject} is zero in every row used.`;
  const more = others.length > 6 ? ` and ${others.length - 6} more` : "";
  const relation = others.length === 1 ? "a multiple" : "a linear combination";
  return `${subject} is ${relation} of ${others.slice(0, 6).join(", ")}${more}.`;
}

/** @throws {@link InputError} `RANK_DEFICIENT`, naming the columns involved. */
export function requireFullRank(
  upper: Matrix,
  describe: (column: number) => string,
  remedy: string = "Drop a constant or redundant series, or use sparse-var.",
): void {
  const finding = explainDependence(upper, describe);
  if (finding !== undefined) throw new InputError("RANK_DEFICIENT", `${finding} ${remedy}`);
}

/** Names the columns of [X Y]. */
export function describeColumns({ regressors, series }: System): (column: number) => string {
  return (column) =>
    column < regressors.length
      ? describeRegressor(regressors[column])
      : `series ${quote(series[column - regressors.length])}`;
}

export function joinSystem({ values, responses }: System): Matrix {
  return beside([values, responses]);
}

export function splitFactor(upper: Matrix, regressors: number): Factored {
  const top = upper.rowRange(0, regressors);
  return {
    root: top.columnRange(0, regressors),
    projected: top.columnRange(regressors),
    remainder: upper.rowRange(regressors).columnRange(regressors),
  };
}

/** @throws {@link InputError} `RANK_DEFICIENT` if any column of [X Y] depends on others. */
export function factorSystem(system: System, remedy?: string): Matrix {
  const upper = triangularFactor(joinSystem(system));
  requireFullRank(upper, describeColumns(system), remedy);
  return upper;
}

/** `factorSystem`, off the event loop. */
export async function factorSystemJob(system: System, run: Run): Promise<Matrix> {
  const upper = await triangularFactorJob(joinSystem(system), run);
  requireFullRank(upper, describeColumns(system));
  return upper;
}

/** ln det(R'R / rows), for a triangular R. */
export function logDeterminantOfFactor(upper: Matrix, rows: number): number {
  return sum(diagonal(upper).map((value) => Math.log((value * value) / rows)));
}

/** ln det(U'U / rows) of the last `series` columns, regressed on the first `regressors` alone. */
export function nestedLogDeterminant(
  upper: Matrix,
  regressors: number,
  series: number,
  rows: number,
): number {
  const unexplained = upper.rowRange(regressors).columnRange(upper.columns - series);
  return logDeterminantOfFactor(triangularFactor(unexplained), rows);
}
