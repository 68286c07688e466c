import { type Eigenvalue, eigenvalues } from "../engine/algebra";
import { Matrix } from "../engine/matrix";
import { companionMatrix } from "./linear/process";

/** The inverse roots of det(I - C_1 z - ... - C_L z^L), by descending modulus. */
export function companionRoots(blocks: Matrix): Eigenvalue[] {
  return blocks.columns === 0 ? [] : eigenvalues(companionMatrix(blocks));
}

/** sum_l weight(l) C_l over [C_1 ... C_L] */
export function sumBlocks(blocks: Matrix, weight: (lag: number) => number = () => 1): Matrix {
  const size = blocks.rows;
  return Matrix.build(size, size, (row, column) => {
    let total = 0;
    for (let lag = 1; lag * size <= blocks.columns; lag++)
      total += weight(lag) * blocks.get(row, (lag - 1) * size + column);
    return total;
  });
}
