import { simulateVarma } from "lagwise";

const table = (size, entry) =>
  Array.from({ length: size }, (_, row) =>
    Array.from({ length: size }, (_, column) => entry(row, column)),
  );

/** Independent standard normal numbers, as rows. */
export function normals(length, series, seed) {
  return simulateVarma(
    { sigma: table(series, (row, column) => Number(row === column)) },
    { length, seed },
  );
}

/** A dense process whose AR and MA spectral radii are near 0.6, with shocks correlated 0.3. */
export function denseProcess(series, lags, maLags, seed = 1) {
  const blocks = (order, stream, own) =>
    Array.from({ length: order }, (_, lag) => {
      const noise = normals(series, series, 100 * seed + 10 * stream + lag);
      const size = 0.2 / Math.sqrt(series) / (lag + 1);
      return table(
        series,
        (row, column) => (row === column && lag === 0 ? own : 0) + size * noise[row][column],
      );
    });
  const sigma = table(series, (row, column) => (row === column ? 1 : 0.3));
  return { ar: blocks(lags, 0, 0.4), ma: blocks(maLags, 1, 0.4), sigma };
}

/** The rows with about this share of their cells missing, at random. */
export function withGaps(rows, share, seed = 1) {
  const noise = normals(rows.length, 2 * rows[0].length, 1e6 + seed);
  // Half the squared length of two normal numbers is exponential.
  const uniform = (row, column) =>
    Math.exp(-(noise[row][2 * column] ** 2 + noise[row][2 * column + 1] ** 2) / 2);
  return rows.map((values, row) =>
    values.map((value, column) => (uniform(row, column) < share ? null : value)),
  );
}
