// Simulation designs for factor models and for clusters of autoregressions.
import { dot, normals, range } from "./low-rank.mjs";

/** Autoregressions of order one, `[time][series]`, with innovations of unit variance. */
export function autoregressions(persistence, length, seed, stream) {
  const rows = normals(length + 100, persistence.length, seed, stream);
  for (let t = 1; t < rows.length; t++)
    rows[t] = rows[t].map((shock, at) => shock + persistence[at] * rows[t - 1][at]);
  return rows.slice(100);
}

/** Three persistent factors with normal loadings, under noise of persistence 0.3. */
export function factorDesign(series, length, seed) {
  const factors = autoregressions([0.8, 0.6, 0.4], length, seed, 0);
  const loadings = normals(series, 3, seed, 1);
  const noise = autoregressions(
    range(series, () => 0.3),
    length,
    seed,
    2,
  );
  return noise.map((row, t) => row.map((value, at) => value + dot(loadings[at], factors[t])));
}
