import { type Run, runJob } from "./job";
import { Matrix, type MatrixData } from "./matrix";

/** Y = X B + U after [X Y] = QR. Matrices other than `root` are regressors x equations. */
export interface SubsetProblem {
  root: Matrix;
  projected: Matrix;
  /** Of each equation, with every regressor. */
  residualSquares: Float64Array;
  rows: number;
  /** Nonzero where an equation may use a regressor. */
  allowed: Matrix;
  /** Regressors are dropped one by one while the smallest |t| is below this. */
  threshold: number;
}

/** Both are zero where a regressor is left out. */
export interface SubsetFit<Values = Matrix> {
  coefficients: Values;
  /** The diagonal of (X'X)^-1, for each equation's own regressors. */
  varianceFactors: Values;
}

export async function fitSubsets(problem: SubsetProblem, run: Run): Promise<SubsetFit> {
  const fit = await runJob<SubsetFit<MatrixData>>("fitSubsets", problem, run, "fit");
  return {
    coefficients: Matrix.wrap(fit.coefficients),
    varianceFactors: Matrix.wrap(fit.varianceFactors),
  };
}
