import { tabulate } from "../../base/arrays";
import { Matrix } from "../../engine/matrix";
import type { Orders } from "./schema";

/** How a SARMA model's AR weights depend on the lag, once its free `lags` are past. */
export interface Decays {
  lags: number;
  /** Descending. */
  realRoots: number[];
  /** One of each conjugate pair, by descending modulus; the angle is from 0 to pi. */
  complexRoots: { modulus: number; angle: number }[];
}

export function sliceCount({ lags, realRoots, complexRoots }: Orders): number {
  return lags + realRoots + 2 * complexRoots;
}

export function ordersOf({ lags, realRoots, complexRoots }: Decays): Orders {
  return { lags, realRoots: realRoots.length, complexRoots: complexRoots.length };
}

export function largestRoot({ realRoots, complexRoots }: Decays): number {
  return Math.max(0, ...realRoots.map(Math.abs), ...complexRoots.map(({ modulus }) => modulus));
}

/** The engine's roots in canonical order, and the engine's position of each slice. */
export function sortRoots(
  { lags, realRoots, complexRoots }: Orders,
  roots: Float64Array,
): { decays: Decays; positions: number[] } {
  const descend = (first: number, second: number): number => roots[second] - roots[first];
  const reals = tabulate(realRoots, (at) => at).sort(descend);
  const pairs = tabulate(complexRoots, (at) => realRoots + 2 * at).sort(descend);
  const decaying = [...reals, ...pairs.flatMap((at) => [at, at + 1])];
  return {
    decays: {
      lags,
      realRoots: reals.map((at) => roots[at]),
      complexRoots: pairs.map((at) => ({ modulus: roots[at], angle: roots[at + 1] })),
    },
    positions: [...tabulate(lags, (lag) => lag), ...decaying.map((at) => lags + at)],
  };
}

function convolve(first: readonly number[], second: readonly number[]): number[] {
  return tabulate(first.length + second.length - 1, (power) =>
    first.reduce((total, value, at) => total + value * (second[power - at] ?? 0), 0),
  );
}

/**
 * The filters as n_k(B) / theta(B). They are B^l for each free lag, B^(p+1) / (1 - lambda B) for a
 * real root, and B^(p+1) and B^(p+2) over 1 - 2 gamma cos(angle) B + gamma^2 B^2 for a pair.
 *
 * @returns theta's coefficients from B^1 on, and the numerators' as power x filter.
 */
export function rationalForm(decays: Decays): { theta: number[]; numerators: Matrix } {
  const factors = [
    ...decays.realRoots.map((root) => [1, -root]),
    ...decays.complexRoots.map(({ modulus, angle }) => [
      1,
      -2 * modulus * Math.cos(angle),
      modulus ** 2,
    ]),
  ];
  const without = (skipped: number): number[] =>
    factors.filter((_, at) => at !== skipped).reduce(convolve, [1]);
  const filters = [
    ...tabulate(decays.lags, (delay) => ({ delay, terms: without(-1) })),
    ...factors.flatMap(({ length }, at) =>
      tabulate(length - 1, (extra) => ({ delay: decays.lags + extra, terms: without(at) })),
    ),
  ];
  const numerators = Matrix.build(
    filters.length,
    filters.length,
    (power, at) => filters[at].terms[power - filters[at].delay] ?? 0,
  );
  return { theta: without(-1).slice(1), numerators };
}

/** Each filter's weight on lags 1 to `count`, lag x filter. */
export function filterWeights(decays: Decays, count: number): Matrix {
  const { theta, numerators } = rationalForm(decays);
  const weights = new Matrix(count, numerators.columns);
  for (let lag = 0; lag < count; lag++) {
    for (let filter = 0; filter < weights.columns; filter++) {
      const carried = theta
        .slice(0, lag)
        .reduce((total, value, at) => total + value * weights.get(lag - 1 - at, filter), 0);
      weights.set(lag, filter, (lag < numerators.rows ? numerators.get(lag, filter) : 0) - carried);
    }
  }
  return weights;
}

/**
 * The paper's slices as combinations of the filters' coefficients, slice x filter. Its weights at
 * lag p + j are lambda^j, gamma^j cos(j angle) and gamma^j sin(j angle).
 */
export function toSlices(decays: Decays): Matrix {
  const change = Matrix.identity(sliceCount(ordersOf(decays)));
  let at = decays.lags;
  for (const root of decays.realRoots) change.set(at, at++, 1 / root);
  for (const { modulus, angle } of decays.complexRoots) {
    change.set(at, at, 0);
    change.set(at, at + 1, -1 / modulus ** 2);
    change.set(at + 1, at, 1 / (modulus * Math.sin(angle)));
    change.set(at + 1, at + 1, 1 / (modulus ** 2 * Math.tan(angle)));
    at += 2;
  }
  return change;
}
