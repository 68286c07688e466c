// The simulation designs of Dias and Kapetanios, "Estimation and Forecasting in Vector
// Autoregressive Moving Average Models for Rich Datasets", Table S.1.
import { normals } from "./varma.mjs";

const zeros = [0, 0, 0];

/** A0 y_t = ar y_{t-1} + A0 e_t + ma e_{t-1}, with A0 = `lagZero` unit lower triangular. */
export const designs = {
  I: {
    kronecker: [1, 1, 1],
    lagZero: [
      [1, 0, 0],
      [0, 1, 0],
      [0, 0, 1],
    ],
    ar: [
      [1, -0.91, 0.75],
      [0.23, 0.07, 0.35],
      [-0.05, 0.09, 0.43],
    ],
    ma: [
      [0.53, -0.01, 0.02],
      [-0.95, 0.86, -0.74],
      [-0.5, 0.19, 0.11],
    ],
  },
  III: {
    kronecker: [1, 0, 0],
    lagZero: [
      [1, 0, 0],
      [-0.6372, 1, 0],
      [-0.4372, 0, 1],
    ],
    ar: [[0.7724, 0, 0], zeros, zeros],
    ma: [[-0.4692, 0.038, -0.0484], zeros, zeros],
  },
};

const burnIn = 500;
const dot = (left, right) => left.reduce((sum, value, at) => sum + value * right[at], 0);

/** Each shock is the product of `factors` successive normals: uncorrelated, and if several, dependent. */
export function simulateDesign({ lagZero, ar, ma }, length, seed, factors = 1) {
  const draws = normals(burnIn + length + factors, ar.length, seed);
  const shocks = draws
    .slice(factors)
    .map((row, time) =>
      row.map((_, at) => draws.slice(time, time + factors).reduce((all, own) => all * own[at], 1)),
    );
  const rows = [shocks[0]];
  for (let time = 1; time < shocks.length; time++) {
    const predicted = [];
    for (const [at, weights] of lagZero.entries()) {
      predicted.push(
        dot(ar[at], rows[time - 1]) + dot(ma[at], shocks[time - 1]) - dot(predicted, weights),
      );
    }
    rows.push(predicted.map((value, at) => value + shocks[time][at]));
  }
  return rows.slice(burnIn);
}
