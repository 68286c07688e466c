import { callNative } from "./binding";
import { type Run, runJob } from "./job";
import { Matrix, type MatrixData } from "./matrix";

/**
 * The eigenpairs of W = I + sum_k S_k S_k', where S_k = sum_t y_{t+k} y_t' / n without its entries
 * below `level`, and the y_t are the rows of `centred` times `forward`.
 */
export async function serialAxes(
  request: { centred: Matrix; forward: Matrix; lags: number; level: number },
  run: Run,
): Promise<{ values: Float64Array; vectors: Matrix }> {
  type Found = { values: Float64Array; vectors: MatrixData };
  const { values, vectors } = await runJob<Found>("serialAxes", request, run, "transform");
  return { values, vectors: Matrix.wrap(vectors) };
}

export interface ComponentRequest {
  centred: Matrix;
  forward: Matrix;
  /** Whether to filter the components' absolute values. */
  absolute: boolean;
  /** The highest order of the filters. */
  longest: number;
  /** How far `largest` looks in each direction. */
  lags: number;
  /** Without this, `unit` comes back empty. */
  residuals: boolean;
}

export interface FilteredComponents {
  /** Each component's AR residuals, on the rows that all have, centred and of unit length. */
  unit: Matrix;
  /** In the upper triangle, the largest absolute cross-correlation of each pair of residuals. */
  largest: Matrix;
}

/** The components are `centred` times `forward`. */
export async function filterComponents(
  request: ComponentRequest,
  run: Run,
): Promise<FilteredComponents> {
  type Found = Record<keyof FilteredComponents, MatrixData>;
  const found = await runJob<Found>("filterComponents", request, run, "group");
  return { unit: Matrix.wrap(found.unit), largest: Matrix.wrap(found.largest) };
}

/** The entries above the diagonal, the largest first, and their positions in `values`. */
export function sortPairs(matrix: Matrix): { positions: Uint32Array; strengths: Float64Array } {
  return callNative("sortPairs", { matrix });
}
