import { timesTranspose } from "../../engine/algebra";
import { Matrix } from "../../engine/matrix";
import { levelsAr } from "../../model/error-correction";
import {
  conditionalShocks,
  type LinearProcess,
  linearProcess,
  order,
} from "../../model/linear/process";

/** dy_t = alpha beta' y_{t-1} + sum_j Gamma_j dy_{t-j} + u_t + sum_j M_j u_{t-j} */
export interface Estimate {
  alpha: Matrix;
  /** Series x relations, starting with the identity. */
  beta: Matrix;
  /** [Gamma_1 ... Gamma_{p-1}] */
  gamma: Matrix;
  /** [M_1 ... M_q] */
  ma: Matrix;
}

/** An estimate built part by part. */
export function eachPart(build: (part: keyof Estimate) => Matrix): Estimate {
  return { alpha: build("alpha"), beta: build("beta"), gamma: build("gamma"), ma: build("ma") };
}

export function levelsProcess({ alpha, beta, gamma, ma }: Estimate): LinearProcess {
  return linearProcess(alpha.rows, { ar: levelsAr(timesTranspose(alpha, beta), gamma), ma });
}

/**
 * The shocks from row p on, with earlier ones zero. Kascha and Trenkler set the earlier levels to
 * zero instead, which on demeaned data makes the first change a large false shock.
 */
export function shocksOf(estimate: Estimate, levels: Matrix): Matrix {
  const process = levelsProcess(estimate);
  return conditionalShocks(
    process,
    levels,
    new Matrix(levels.rows - order(process.ar), levels.columns),
  );
}
