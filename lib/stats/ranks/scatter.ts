import { sum } from "../../base/arrays";
import { add, centered, scale, symmetricEigen, timesTranspose } from "../../engine/algebra";
import { crossProduct, multiply } from "../../engine/dense";
import type { Matrix } from "../../engine/matrix";
import { rowLengths } from "./grid";

/** The symmetric one, of a positive definite matrix. */
export function inverseRoot(matrix: Matrix): Matrix {
  const { values, vectors } = symmetricEigen(matrix);
  const root = (at: number): number => Math.sqrt(Math.max(values[at], 1e-15 * values[0]));
  return timesTranspose(
    vectors.map((value, _, at) => value / root(at)),
    vectors,
  );
}

/** `(row - centre) whitener` is spherical, and of about unit size. */
export interface Scatter {
  centre: Float64Array;
  whitener: Matrix;
}

const df = 3;

/** The location and scatter of a t(3), by EM. They exist without moments, and follow a change of units. */
export function robustScatter(values: Matrix): Scatter {
  const { rows, columns } = values;
  const scales = rowLengths(centered(values).transpose());
  const data = values.map((value, _, column) => value / scales[column]);
  // It keeps the scatter from collapsing onto a value that most rows share.
  const floor = scale(crossProduct(centered(data)), 1e-8 / rows);
  let weights: Float64Array = new Float64Array(rows).fill(1);
  for (let round = 1; ; round++) {
    const total = sum(weights);
    const centre = new Float64Array(columns);
    for (let at = 0; at < data.values.length; at++) {
      centre[at % columns] += (weights[Math.floor(at / columns)] * data.values[at]) / total;
    }
    const errors = data.map((value, _, column) => value - centre[column]);
    const weighted = errors.map((value, row) => value * Math.sqrt(weights[row] / total));
    const root = inverseRoot(add(crossProduct(weighted), floor));
    const next = rowLengths(multiply(errors, root)).map((own) => (df + columns) / (df + own * own));
    if (round === 50 || next.every((own, row) => Math.abs(own - weights[row]) < 1e-3)) {
      return {
        centre: centre.map((own, column) => own * scales[column]),
        whitener: root.map((value, row) => value / scales[row]),
      };
    }
    weights = next;
  }
}
