import { simulateVarma } from "lagwise";

/**
 * Rows of a sparse VAR(2), in which each series follows itself and two others, with a persistent
 * common factor behind about a third of the variance.
 */
export function sparsePanel(length, series, seed = 1) {
  const noise = (count, offset, ar = []) =>
    simulateVarma(
      { mean: [0], ar, ma: [], sigma: [[1]] },
      { length: count, seed: seed + offset },
    ).flat();
  const burnIn = 50;
  const shocks = noise((length + burnIn) * series, 0);
  const factor = noise(length + burnIn, 1, [[[0.5]]]);
  const draws = noise(4 * series, 2);
  const other = (index) => Math.floor(Math.abs(draws[index]) * 1e6) % series;
  const rows = [new Float64Array(series), new Float64Array(series)];
  for (let time = 2; time < length + burnIn; time++) {
    const [before, last] = rows.slice(-2);
    rows.push(
      last.map(
        (own, i) =>
          (0.3 + 0.1 * Math.tanh(draws[4 * i])) * own +
          0.2 * last[other(4 * i + 1)] -
          0.15 * before[other(4 * i + 2)] +
          0.5 * draws[4 * i + 3] * factor[time] +
          shocks[time * series + i],
      ),
    );
  }
  return rows.slice(burnIn);
}
