import { sum, tabulate } from "../base/arrays";
import { LagwiseError } from "../base/errors";
import { callNative } from "./binding";
import { crossProduct, multiply } from "./dense";
import { type Run, runJob } from "./job";
import { Matrix, type MatrixData } from "./matrix";

/** left + factor right */
export function add(left: Matrix, right: Matrix, factor: number = 1): Matrix {
  const values = left.values.map((value, at) => value + factor * right.values[at]);
  return new Matrix(left.rows, left.columns, values);
}

export function subtract(left: Matrix, right: Matrix): Matrix {
  return add(left, right, -1);
}

export function scale({ rows, columns, values }: Matrix, factor: number): Matrix {
  return new Matrix(
    rows,
    columns,
    values.map((value) => value * factor),
  );
}

/** A B C ... */
export function product(...factors: Matrix[]): Matrix {
  return factors.reduce((left, right) => multiply(left, right));
}

/** A'B */
export function transposeTimes(left: Matrix, right: Matrix): Matrix {
  return multiply(left, right, { transposeLeft: true });
}

/** A B' */
export function timesTranspose(left: Matrix, right: Matrix): Matrix {
  return multiply(left, right, { transposeRight: true });
}

/** tr(A'B), the sum of the products of like entries. */
export function innerProduct({ values }: Matrix, right: Matrix): number {
  let total = 0;
  for (let at = 0; at < values.length; at++) total += values[at] * right.values[at];
  return total;
}

export function diagonal(matrix: Matrix): number[] {
  return tabulate(Math.min(matrix.rows, matrix.columns), (index) => matrix.get(index, index));
}

export function trace(matrix: Matrix): number {
  return sum(diagonal(matrix));
}

export function kronecker(left: Matrix, right: Matrix): Matrix {
  const { rows, columns } = right;
  return Matrix.build(
    left.rows * rows,
    left.columns * columns,
    (row, column) =>
      left.get(Math.floor(row / rows), Math.floor(column / columns)) *
      right.get(row % rows, column % columns),
  );
}

/** [A B ...], side by side. */
export function beside(parts: readonly Matrix[]): Matrix {
  const joined = new Matrix(parts[0].rows, sum(parts.map(({ columns }) => columns)));
  let offset = 0;
  for (const { rows, columns, values } of parts) {
    for (let row = 0; row < rows; row++) {
      const start = row * joined.columns + offset;
      for (let at = 0; at < columns; at++) joined.values[start + at] = values[row * columns + at];
    }
    offset += columns;
  }
  return joined;
}

/** A copy of the entries in these rows and columns; by default in all columns. */
export function submatrix(
  matrix: Matrix,
  rows: readonly number[],
  columns: readonly number[] = tabulate(matrix.columns, (column) => column),
): Matrix {
  return Matrix.build(rows.length, columns.length, (row, column) =>
    matrix.get(rows[row], columns[column]),
  );
}

/** Each column less its mean. */
export function centered(matrix: Matrix): Matrix {
  const means = tabulate(matrix.columns, (column) => sum(matrix.column(column)) / matrix.rows);
  return matrix.map((value, _, column) => value - means[column]);
}

/**
 * The square R of A = QR, with no negative diagonal entry. Columns keep their order, so one factor
 * of [X Y] holds the regression of Y on every leading block of X.
 */
export function triangularFactor(matrix: Matrix): Matrix {
  return Matrix.wrap(callNative("triangularFactor", { matrix }));
}

/** `triangularFactor`, off the event loop. */
export async function triangularFactorJob(matrix: Matrix, run: Run): Promise<Matrix> {
  return Matrix.wrap(await runJob("triangularFactorJob", { matrix }, run));
}

export interface TriangularSolve {
  /** Use R' in place of R. */
  transpose?: boolean;
  /** Give X R^-1 in place of R^-1 X. */
  onRight?: boolean;
}

/** R^-1 X, for an upper triangular R. */
export function solveUpper(
  upper: Matrix,
  known: Matrix,
  { transpose = false, onRight = false }: TriangularSolve = {},
): Matrix {
  const values = known.copy();
  callNative("solveUpper", { upper, values, transpose, onRight });
  return values;
}

/** (R'R)^-1, for an upper triangular R. */
export function inverseFromFactor(upper: Matrix): Matrix {
  return crossProduct(solveUpper(upper, Matrix.identity(upper.rows), { transpose: true }));
}

export interface LeastSquares {
  /** Regressors x responses. Rows of dependent regressors are zero. */
  coefficients: Matrix;
  residuals: Matrix;
  /** The regressors that are combinations of earlier ones, to ten digits. */
  dependent: number[];
}

/** Minimises |responses - design B| by QR, setting dependent regressors aside. */
export function leastSquares(design: Matrix, responses: Matrix): LeastSquares {
  const fit = callNative<{ coefficients: MatrixData; dependent: number[] }>("leastSquares", {
    joined: beside([design, responses]),
    regressors: design.columns,
  });
  const coefficients = Matrix.wrap(fit.coefficients);
  const residuals = subtract(responses, multiply(design, coefficients));
  return { coefficients, residuals, dependent: fit.dependent };
}

function eliminate(
  matrix: Matrix,
  values: Matrix,
): { solution: MatrixData; logDeterminant: number } {
  return callNative("solveSquare", { matrix, values });
}

/**
 * matrix^-1 values, by LU.
 *
 * @throws {@link LagwiseError} `NUMERICAL_FAILURE` if a pivot is zero or not finite.
 */
export function solve(matrix: Matrix, values: Matrix): Matrix {
  const { solution, logDeterminant } = eliminate(matrix, values);
  if (Number.isFinite(logDeterminant)) return Matrix.wrap(solution);
  throw new LagwiseError("NUMERICAL_FAILURE", "A matrix that must be inverted is singular.");
}

export function inverse(matrix: Matrix): Matrix {
  return solve(matrix, Matrix.identity(matrix.rows));
}

/** ln |det matrix|; -Infinity if a pivot is zero. */
export function logDeterminant(matrix: Matrix): number {
  return eliminate(matrix, new Matrix(matrix.rows, 0)).logDeterminant;
}

/** Values descend. `vectors` has orthonormal columns, each with its largest entry positive. */
export function symmetricEigen(matrix: Matrix): { values: Float64Array; vectors: Matrix } {
  const { values, vectors } = callNative<{ values: Float64Array; vectors: MatrixData }>(
    "symmetricEigen",
    { matrix },
  );
  return { values, vectors: Matrix.wrap(vectors) };
}

/** A complex eigenvalue and its modulus. */
export interface Eigenvalue {
  real: number;
  imaginary: number;
  modulus: number;
}

/** The eigenvalues of any square matrix, by descending modulus. */
export function eigenvalues(matrix: Matrix): Eigenvalue[] {
  const values = callNative<Eigenvalue[]>("generalEigenvalues", { matrix });
  return values.sort((first, second) => second.modulus - first.modulus);
}

/** matrix = left diag(values) right', with min(rows, columns) descending values. */
export interface Svd<Factor = Matrix> {
  left: Factor;
  values: Float64Array;
  right: Factor;
}

export function svd(matrix: Matrix): Svd {
  const { left, values, right } = callNative<Svd<MatrixData>>("singularValues", { matrix });
  return { left: Matrix.wrap(left), values, right: Matrix.wrap(right) };
}

/** Orthonormal columns that span what the independent columns of `basis` do not. */
export function orthogonalComplement(basis: Matrix): Matrix {
  const square = beside([basis, new Matrix(basis.rows, basis.rows - basis.columns)]);
  return svd(square).left.columnRange(basis.columns);
}
