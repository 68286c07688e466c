import { expect } from "vitest";
import { fixture, range } from "../support/data";

export const peers = fixture("volatility/r.json");
export const returns = peers.returns;
export const total = (values) => values.reduce((sum, value) => sum + value, 0);
export const average = (values) => total(values) / values.length;
export const column = (rows, at) => rows.map((row) => row[at]);
export const asRows = (values) => values.map((value) => [value]);
export const square = (flat) => {
  const size = Math.sqrt(flat.length);
  return range(size, (row) => flat.slice(row * size, (row + 1) * size));
};
export const transpose = (matrix) => range(matrix[0].length, (at) => column(matrix, at));
export const times = (left, right) =>
  left.map((row) => transpose(right).map((other) => total(row.map((own, at) => own * other[at]))));

/** Each entry is within this share of the expected one. */
export function expectNear(found, expected, share) {
  const [own, wanted] = [found, expected].map((values) => [values].flat(9));
  expect(own).toHaveLength(wanted.length);
  const gaps = own.map((value, at) =>
    value === wanted[at] ? 0 : Math.abs(value / wanted[at] - 1),
  );
  expect(Math.max(...gaps)).toBeLessThanOrEqual(share);
}

/** Gaussian elimination, whose pivots are all positive just if the matrix is positive definite. */
export function eliminate(matrix, row) {
  const rows = matrix.map((own, at) => [...own, row[at]]);
  const pivots = rows.map((own, at) => {
    for (const later of rows.slice(at + 1)) {
      const factor = later[at] / own[at];
      for (const index of own.keys()) later[index] -= factor * own[index];
    }
    return own[at];
  });
  return { pivots, length: total(rows.map((own, at) => own.at(-1) ** 2 / pivots[at])) };
}

/** Of the last rows, one for each covariance. */
export function gaussianLogLikelihood(rows, covariances) {
  const terms = rows.slice(-covariances.length).map((row, at) => {
    const { pivots, length } = eliminate(covariances[at], row);
    return total(pivots.map((pivot) => Math.log(2 * Math.PI * pivot))) + length;
  });
  return -total(terms) / 2;
}

/** v_t, with zeros before the data, summed directly as an ARCH of infinite order. */
export function directVariances(values, { omega, alpha, gamma = [], beta }) {
  const echo = [1];
  for (let lag = 1; lag < values.length; lag++) {
    echo.push(total(beta.map((own, at) => own * (echo[lag - 1 - at] ?? 0))));
  }
  const news = values.map((_, time) =>
    total(
      alpha.map((own, at) => {
        const past = values[time - 1 - at] ?? 0;
        return (own + (past < 0 ? (gamma[at] ?? 0) : 0)) * past * past;
      }),
    ),
  );
  return values.map((_, time) => {
    let variance = omega / (1 - total(beta));
    for (let lag = 0; lag <= time; lag++) variance += echo[lag] * news[time - lag];
    return variance;
  });
}

export function covarianceOf(rows) {
  const means = transpose(rows).map(average);
  const centred = rows.map((row) => row.map((value, at) => value - means[at]));
  return times(transpose(centred), centred).map((row) => row.map((own) => own / (rows.length - 1)));
}
