/** The standard normal quantile. Its library loads on first use. */
export function normalQuantile(probability: number): number {
  const quantile: typeof import("@stdlib/stats-base-dists-normal-quantile") = require("@stdlib/stats-base-dists-normal-quantile");
  return quantile(probability, 0, 1);
}
