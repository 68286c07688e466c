import { callNative } from "./binding";
import { type Run, runJob } from "./job";
import type { Matrix } from "./matrix";

export interface LagFilter {
  /** [C1 ... CL] */
  coefficients: Matrix;
  /** Rows are (time, path), the path running fastest, here and in `target`. */
  source: Matrix;
  target: Matrix;
  paths: number;
  /** Take times in order, so that `target` may be `source` from time L on. */
  recursive: boolean;
}

/** target[t] += C1 source[t + L - 1] + ... + CL source[t] */
export function addLagged(filter: LagFilter): void {
  callNative("addLagged", filter);
}

/** The largest eigenvalue modulus of the companion matrix of [A1 ... Ap]. */
export async function spectralRadius(coefficients: Matrix, run: Run): Promise<number> {
  return coefficients.columns === 0 ? 0 : runJob("spectralRadius", { coefficients }, run);
}
