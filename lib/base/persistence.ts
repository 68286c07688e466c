import { mean, variance } from "./arrays";

/** The correlation of each value with the one before; zero if either never changes. */
export function firstAutocorrelation(values: Float64Array): number {
  const [before, after] = [values.subarray(0, -1), values.subarray(1)];
  const [early, late] = [mean(before), mean(after)];
  let products = 0;
  for (let row = 0; row < before.length; row++) {
    products += (before[row] - early) * (after[row] - late);
  }
  const spread = Math.sqrt(variance(before)) * Math.sqrt(variance(after));
  return spread > 0 ? products / (before.length - 1) / spread : 0;
}

/**
 * Whether a series could have a unit root: n (r - 1) is above -15, about the 5% point of Dickey and
 * Fuller's coefficient test, and r itself is high. An r above 0.98 always counts.
 */
export function wanders(values: Float64Array): boolean {
  return firstAutocorrelation(values) > Math.min(Math.max(1 - 15 / values.length, 0.6), 0.98);
}
