import { normalCdf, normalQuantile, twoSidedT } from "./distributions";

// Student's t scaled to unit variance. With infinite df it is the standard normal.

/** The value beyond which, on either side, lies this much probability. */
function twoSidedPoint(tail: number, df: number): number {
  const logit = (probability: number): number => Math.log(probability / (1 - probability));
  // The tail's logit is nearly straight in ln x at both ends, so secants converge at once.
  const gap = (point: number): number => logit(twoSidedT(Math.exp(point), df)) - logit(tail);
  let point = Math.log(-normalQuantile(tail / 2));
  let value = gap(point);
  let step = 0.02;
  for (let round = 0; round < 50 && Math.abs(step) > 1e-9; round++) {
    point += step;
    const next = gap(point);
    step = next === value ? 0 : Math.max(-1, Math.min(20, (step * next) / (value - next)));
    value = next;
  }
  return Math.exp(point + step);
}

export function studentQuantile(probability: number, df: number): number {
  if (df === Number.POSITIVE_INFINITY) return normalQuantile(probability);
  const tail = 2 * Math.min(probability, 1 - probability);
  // So near the centre the law is flat, and the tail has lost the digits that tell points apart.
  const shrink = Math.min(1, (1 - tail) / 1e-4);
  const size = shrink * twoSidedPoint(Math.min(tail, 1 - 1e-4), df) * Math.sqrt(1 - 2 / df);
  return probability < 0.5 ? -size : size;
}

/** The value that has the same probability below it under `toDf` as `value` has under `fromDf`. */
export function changeTails(value: number, fromDf: number, toDf: number): number {
  if (fromDf === toDf) return value;
  const below = Number.isFinite(fromDf)
    ? twoSidedT(value / Math.sqrt(1 - 2 / fromDf), fromDf) / 2
    : normalCdf(-Math.abs(value));
  return -Math.sign(value) * studentQuantile(Math.max(below, 1e-100), toDf);
}
