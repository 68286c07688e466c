// Each library loads on first use. Upper tails are computed directly, so small ones keep their digits.

/** The standard normal quantile. */
export function normalQuantile(probability: number): number {
  const quantile: typeof import("@stdlib/stats-base-dists-normal-quantile") = require("@stdlib/stats-base-dists-normal-quantile");
  return quantile(probability, 0, 1);
}

/** P(Z <= value), for a standard normal Z. */
export function normalCdf(value: number): number {
  const cdf: typeof import("@stdlib/stats-base-dists-normal-cdf") = require("@stdlib/stats-base-dists-normal-cdf");
  return cdf(value, 0, 1);
}

/** P(X > value), for a gamma variable of unit scale. */
export function gammaTail(value: number, shape: number): number {
  if (value <= 0 || value === Number.POSITIVE_INFINITY) return Number(value <= 0);
  const incomplete: typeof import("@stdlib/math-base-special-gammainc") = require("@stdlib/math-base-special-gammainc");
  return incomplete(value, shape, true, true);
}

/** P(X > value) */
export function chiSquareTail(value: number, df: number): number {
  return gammaTail(value / 2, df / 2);
}

export function chiSquareQuantile(probability: number, df: number): number {
  const quantile: typeof import("@stdlib/stats-base-dists-chisquare-quantile") = require("@stdlib/stats-base-dists-chisquare-quantile");
  return quantile(probability, df);
}

/** P(F > value) */
export function fTail(value: number, numeratorDf: number, denominatorDf: number): number {
  if (value <= 0) return 1;
  const incomplete: typeof import("@stdlib/math-base-special-betainc") = require("@stdlib/math-base-special-betainc");
  const point = denominatorDf / (denominatorDf + numeratorDf * value);
  return incomplete(point, denominatorDf / 2, numeratorDf / 2);
}

/** P(|T| > |value|), for Student's t. */
export function twoSidedT(value: number, df: number): number {
  return fTail(value * value, 1, df);
}

/** P(|Z| > |value|) */
export function twoSidedNormal(value: number): number {
  return 2 * normalCdf(-Math.abs(value));
}

/** ln |Gamma(value)| */
export function logGamma(value: number): number {
  const gammaln: typeof import("@stdlib/math-base-special-gammaln") = require("@stdlib/math-base-special-gammaln");
  return gammaln(value);
}
