import { tabulate } from "../../base/arrays";
import { beside, centered, innerProduct, svd, transposeTimes } from "../../engine/algebra";
import type { Matrix } from "../../engine/matrix";
import type { Path } from "./path";

/**
 * Huang's Theorem 2, for regressors made orthonormal within each group, and for standardised
 * responses if they were. The distances are Frobenius norms, from the nearest least-squares fit.
 */
export interface ConvergenceBound {
  /** Gamma: each step multiplies the excess sum of squares by at most this. */
  rate: number;
  coefficientDistance: number;
  fittedDistance: number;
}

/** An orthonormal basis of the columns, and the singular values that go with it. */
function span(matrix: Matrix): { basis: Matrix; values: Float64Array } {
  const { left, values } = svd(matrix);
  const kept = values.filter((value) => value > 1e-8 * values[0]);
  return { basis: left.columnRange(0, kept.length), values: kept };
}

/** @param data - rows x (responses, regressors), as they were boosted. */
export function boundConvergence(
  data: Matrix,
  { scales, groupSize, componentwise }: Path,
  learningRate: number,
  step: number,
): ConvergenceBound {
  const size = scales.length;
  const values = centered(data);
  const groups = tabulate((data.columns - size) / groupSize, (group) => {
    const first = size + group * groupSize;
    return span(values.columnRange(first, first + groupSize)).basis;
  });
  const joined = beside(groups);
  if (joined.columns === 0) return { rate: 0, coefficientDistance: 0, fittedDistance: 0 };
  const whole = span(joined);
  const least = Math.min(...whole.values);
  const responses = values.columnRange(0, size).map((value, _, at) => value / scales[at]);
  const fitted = transposeTimes(whole.basis, responses);
  const candidates = groups.length * (componentwise ? size : 1);
  const rate = 1 - (learningRate * (2 - learningRate) * least ** 2) / (4 * candidates);
  const fittedDistance = Math.sqrt(innerProduct(fitted, fitted) * rate ** step);
  return { rate, coefficientDistance: fittedDistance / least, fittedDistance };
}
