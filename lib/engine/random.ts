import { callNative } from "./binding";
import { Matrix } from "./matrix";

/** Independent standard normal draws. One seed has many independent streams. */
export function normalMatrix(rows: number, columns: number, seed: number, stream: number): Matrix {
  const matrix = new Matrix(rows, columns);
  callNative("fillNormal", { values: matrix.values, seed, stream });
  return matrix;
}
