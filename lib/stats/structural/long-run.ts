import { add, product, solve, subtract, svd } from "../../engine/algebra";
import { Matrix } from "../../engine/matrix";
import { sumBlocks } from "../../model/companion";
import type { LinearProcess } from "../../model/linear/process";

export type Dynamics = Pick<LinearProcess, "ar" | "ma">;

export interface LongRun {
  /** Series x errors. */
  multiplier: Matrix;
  unitRoots: number;
}

/** A singular value of A(1) below this, in standard units, is a unit root that the fit imposed. */
const unitRootTolerance = 1e-10;

/**
 * Without unit roots, the sum of all responses: A(1)^-1 M(1). With them, the responses' limit,
 * by Granger's representation: b (a' sum_l l A_l b)^-1 a' M(1), where a'A(1) = 0 and A(1) b = 0.
 *
 * @param scales - The size of each series.
 */
export function longRun({ ar, ma }: Dynamics, scales: readonly number[]): LongRun {
  const size = ar.rows;
  const identity = Matrix.identity(size);
  const balanced = (blocks: Matrix): Matrix =>
    blocks.map((value, row, column) => (value * scales[column % size]) / scales[row]);
  const atOne = subtract(identity, sumBlocks(balanced(ar)));
  const { left, values, right } = svd(atOne);
  const rank = values.filter((value) => value > unitRootTolerance).length;
  const [loadings, directions] = [left.columnRange(rank).transpose(), right.columnRange(rank)];
  const shocks = add(identity, sumBlocks(balanced(ma)));
  const multiplier =
    rank === size
      ? solve(atOne, shocks)
      : product(
          directions,
          solve(
            product(
              loadings,
              sumBlocks(balanced(ar), (lag) => lag),
              directions,
            ),
            loadings,
          ),
          shocks,
        );
  return {
    multiplier: multiplier.map((value, row, column) => (value * scales[row]) / scales[column]),
    unitRoots: size - rank,
  };
}
