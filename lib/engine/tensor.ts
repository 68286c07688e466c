import { callNative } from "./binding";
import { type Run, runJob } from "./job";
import { Matrix, type MatrixData } from "./matrix";

/** The first index runs fastest. */
export interface Tensor {
  shape: number[];
  values: Float64Array;
}

/** The core multiplied along each mode by that mode's size x rank factor. */
export interface Tucker<Factor = Matrix> {
  core: Tensor;
  factors: Factor[];
}

/** A weight times the outer product of one unit vector per mode. */
export interface Component {
  weight: number;
  loadings: Float64Array[];
}

export function extent(shape: readonly number[]): number {
  return shape.reduce((total, size) => total * size, 1);
}

/** A matrix that the addon holds column by column. */
export function upright(matrix: MatrixData): Matrix {
  return Matrix.wrap(matrix).transpose();
}

export function readTucker({ core, factors }: Tucker<MatrixData>): Tucker {
  return { core, factors: factors.map(upright) };
}

/** A row for each index of `mode`. The other modes keep their order along the columns. */
export function unfold(tensor: Tensor, mode: number): Matrix {
  return upright(callNative("unfoldTensor", { tensor, mode }));
}

/** The tensor whose unfolding is `matrix` times this one's. */
export function modeProduct(tensor: Tensor, mode: number, matrix: Matrix): Tensor {
  return callNative("modeProduct", { tensor, mode, matrix });
}

/** Multiplies along every mode that has a matrix. */
export function modeProducts(tensor: Tensor, matrices: readonly (Matrix | undefined)[]): Tensor {
  return matrices.reduce(
    (result, matrix, mode) => (matrix ? modeProduct(result, mode, matrix) : result),
    tensor,
  );
}

/** The truncated higher-order SVD, with all the singular values of each unfolding. */
export async function hosvd(
  tensor: Tensor,
  ranks: readonly number[],
  run: Run,
): Promise<Tucker & { spectra: Float64Array[] }> {
  type Found = Tucker<MatrixData> & { spectra: Float64Array[] };
  const found = await runJob<Found>("hosvd", { tensor, ranks }, run);
  return { ...readTucker(found), spectra: found.spectra };
}

export interface Stop {
  tolerance: number;
  maxIterations: number;
}

export function cpAls(
  request: Stop & { tensor: Tensor; rank: number; seed: number },
  run: Run,
): Promise<Component[]> {
  return runJob("cpAls", request, run);
}

/** The outer product's entries. */
export function outer(vectors: readonly ArrayLike<number>[]): Float64Array {
  return vectors.reduce<Float64Array>((head, vector) => {
    const { values } = Matrix.build(vector.length, head.length, (i, j) => vector[i] * head[j]);
    return values;
  }, Float64Array.of(1));
}
