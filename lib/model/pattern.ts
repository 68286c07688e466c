import { z } from "zod";
import { tabulate } from "../base/arrays";
import { parseOptions } from "../base/options";

const degree = z.int().min(0).max(1000);

export const kroneckerList = z.array(degree).min(1);

/** A combination of the series that has these AR and MA orders. */
export interface ScalarComponent {
  lags: number;
  maLags: number;
}
export const componentList = z.array(z.strictObject({ lags: degree, maLags: degree })).min(1);

/**
 * Which entries are free in A_0 y_t = sum_l A_l y_{t-l} + A_0 e_t + sum_l M_l e_{t-l}. The others
 * are zero, except that A_0 has ones on its diagonal.
 */
export interface VarmaPattern {
  /** `[equation][series]` */
  lagZero: boolean[][];
  /** `[lag - 1][equation][series]` */
  ar: boolean[][][];
  ma: boolean[][][];
  /** How many entries are free. */
  parameters: number;
}

type Rule = (equation: number, series: number, lag: number) => boolean;

function buildPattern(orders: readonly ScalarComponent[], isAr: Rule, isMa: Rule): VarmaPattern {
  const block = (rule: Rule, lag: number): boolean[][] =>
    orders.map((_, equation) => orders.map((_order, series) => rule(equation, series, lag)));
  const blocks = (rule: Rule, key: keyof ScalarComponent): boolean[][][] =>
    tabulate(Math.max(...orders.map((order) => order[key])), (index) => block(rule, index + 1));
  const lagZero = block((equation, series) => equation !== series && isAr(equation, series, 0), 0);
  const [ar, ma] = [blocks(isAr, "lags"), blocks(isMa, "maLags")];
  return { lagZero, ar, ma, parameters: [lagZero, ar, ma].flat(3).filter(Boolean).length };
}

/**
 * The echelon form that has these Kronecker indices, one for each series.
 *
 * @example
 * echelonPattern([1, 1, 0]).lagZero[2]; // [true, true, false]
 */
export function echelonPattern(indices: readonly number[]): VarmaPattern {
  const degrees = parseOptions(kroneckerList, indices, "echelonPattern");
  return buildPattern(
    degrees.map((index) => ({ lags: index, maLags: index })),
    (equation, series, lag) => {
      const own = degrees[equation];
      return lag <= own && lag > own - Math.min(own + Number(equation > series), degrees[series]);
    },
    (equation, _, lag) => lag <= degrees[equation],
  );
}

export function isNested(inner: ScalarComponent, outer: ScalarComponent): boolean {
  return inner.lags <= outer.lags && inner.maLags <= outer.maLags;
}

/**
 * The model of these scalar components, of which number i has weight one on series i. A component
 * is defined only up to those nested in it and their lags, so the entries that these could change
 * are zero (Tsay, *Multivariate Time Series Analysis*, sections 4.2.3 and 4.2.5).
 */
export function componentPattern(components: readonly ScalarComponent[]): VarmaPattern {
  const orders = parseOptions(componentList, components, "componentPattern");
  return buildPattern(
    orders,
    (equation, series, lag) =>
      lag === 0 ? !isNested(orders[series], orders[equation]) : lag <= orders[equation].lags,
    (equation, series, lag) => {
      const [own, other] = [orders[equation], orders[series]];
      return lag <= own.maLags && lag > Math.min(own.lags - other.lags, own.maLags - other.maLags);
    },
  );
}
