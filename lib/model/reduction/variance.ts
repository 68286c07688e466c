import { tabulate } from "../../base/arrays";
import { Matrix } from "../../engine/matrix";
import { columnSquares } from "./axes";

/** The sum over paths of the squares of (step, path) x series, as step x series. */
export function squaresByStep(errors: Matrix, paths: number): Matrix {
  const steps = tabulate(errors.rows / paths, (step) =>
    columnSquares(errors.rowRange(step * paths, (step + 1) * paths)),
  );
  return Matrix.fromRows(steps);
}
