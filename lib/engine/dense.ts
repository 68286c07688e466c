import { callNative } from "./binding";
import { Matrix } from "./matrix";

/** op(left) op(right) */
export function multiply(
  left: Matrix,
  right: Matrix,
  { transposeLeft = false, transposeRight = false }: Transposes = {},
): Matrix {
  const result = new Matrix(
    transposeLeft ? left.columns : left.rows,
    transposeRight ? right.rows : right.columns,
  );
  callNative("multiply", { left, right, result, transposeLeft, transposeRight });
  return result;
}

export interface Transposes {
  transposeLeft?: boolean;
  transposeRight?: boolean;
}

/** F'F */
export function crossProduct(factor: Matrix): Matrix {
  return Matrix.wrap(callNative("crossProduct", { factor }));
}

/**
 * The upper triangular R with R'R = matrix, for a positive semidefinite matrix. A variable that
 * is a linear combination of earlier ones gets a zero row.
 */
export function covarianceRoot(matrix: Matrix): Matrix {
  return Matrix.wrap(callNative("covarianceRoot", { matrix }));
}
