import { z } from "zod";
import { sum, tabulate } from "../../base/arrays";
import { count, parseOptions } from "../../base/options";
import { centered, innerProduct, submatrix, transposeTimes } from "../../engine/algebra";
import { Matrix } from "../../engine/matrix";
import { lagRange } from "../../model/design";
import { requireRows } from "../../model/origins";
import { interpolate } from "../../model/volatility/garch-options";
import { VolatilityModel } from "../../model/volatility/model";
import { readSample, type Tested, whiten } from "../residuals";
import { chiSquareResult, type TestResult } from "../result";

export const volatilityTestSchema = z.strictObject({
  lags: count().default(10).describe("lags tested"),
});
/** The options of {@link volatilityTests} and of the tests of a fitted model. */
export type VolatilityTestOptions = z.input<typeof volatilityTestSchema>;

const purpose = "An ARCH test";

/** At lags 1 to `lags`. */
function autocorrelations(values: number[], lags: number): number[] {
  const { length } = values;
  const column = centered(new Matrix(length, 1, Float64Array.from(values)));
  const total = innerProduct(column, column);
  return lagRange(1, lags).map(
    (lag) => innerProduct(column.rowRange(lag), column.rowRange(0, length - lag)) / total,
  );
}

/** Equal values share their mean rank. */
function ranks(values: number[]): number[] {
  const sorted = Float64Array.from(values).sort();
  const first = new Map<number, number>();
  const last = new Map<number, number>();
  for (const [at, value] of sorted.entries()) {
    if (!first.has(value)) first.set(value, at);
    last.set(value, at);
  }
  return values.map((value) => (Number(first.get(value)) + Number(last.get(value))) / 2);
}

/** By Dufour and Roy's exact moments of a rank autocorrelation. */
function rankStatistic(lengths: number[], lags: number): number {
  const n = lengths.length;
  const terms = autocorrelations(ranks(lengths), lags).map((found, at) => {
    const lag = at + 1;
    const upper = 5 * n ** 4 - (5 * lag + 9) * n ** 3 + 9 * (lag - 2) * n ** 2;
    const lower = 2 * lag * (5 * lag + 8) * n + 16 * lag ** 2;
    const variance = (upper + lower) / (5 * (n - 1) ** 2 * n ** 2 * (n + 1));
    return (found + (n - lag) / (n * (n - 1))) ** 2 / variance;
  });
  return sum(terms);
}

/** The portmanteau of the squares, with each lagged stretch centred on its own mean. */
function squaresStatistic(series: readonly string[], values: Matrix, lags: number): number {
  const { rows } = values;
  const names = series.map((name) => `${name} squared`);
  const white = whiten({ series: names, values: values.map((value) => value * value) }, purpose);
  const terms = lagRange(1, lags).map((lag) => {
    const products = transposeTimes(centered(white.rowRange(lag)), white.rowRange(0, rows - lag));
    return innerProduct(products, products) / (rows - lag);
  });
  return sum(terms);
}

/**
 * Tsay's four tests for conditional heteroscedasticity: Ljung-Box on the squared Mahalanobis
 * lengths, the same on their ranks, a portmanteau of the squares, and that without the 5% longest
 * rows. A volatility model is tested on its standardised residuals, as if its parameters were known.
 *
 * @example
 * console.log(formatTests(volatilityTests(returns, { lags: 10 })));
 */
export function volatilityTests(tested: Tested, options: VolatilityTestOptions = {}): TestResult[] {
  const { lags } = parseOptions(volatilityTestSchema, options, "volatilityTests");
  const sample = readSample(tested, purpose);
  const { series } = sample;
  const modelled = tested instanceof VolatilityModel;
  const values = modelled
    ? Matrix.fromRows(tested.standardizedResiduals())
    : centered(sample.values);
  const { rows } = values;
  requireRows(
    rows,
    Math.ceil((lags + 3) / 0.9),
    `${purpose} with lags = ${lags}`,
    "Use fewer lags.",
  );
  const white = modelled ? values : whiten(sample, purpose);
  const lengths = tabulate(rows, (row) => sum(white.row(row).map((value) => value * value)));
  const cut = interpolate(Float64Array.from(lengths).sort(), 0.95);
  const kept = [...lengths.keys()].filter((row) => lengths[row] <= cut);
  const terms = autocorrelations(lengths, lags).map((found, at) => found ** 2 / (rows - at - 1));
  const entries = lags * series.length ** 2;
  const nullHypothesis = modelled ? "no ARCH remains" : "constant covariance";
  const results: [test: string, statistic: number, df: number][] = [
    ["Ljung-Box of lengths", rows * (rows + 2) * sum(terms), lags],
    ["Ranks of lengths", rankStatistic(lengths, lags), lags],
    ["Portmanteau of squares", squaresStatistic(series, values, lags), entries],
    ["Trimmed portmanteau", squaresStatistic(series, submatrix(values, kept), lags), entries],
  ];
  return results.map(([test, statistic, df]) =>
    chiSquareResult({ test, nullHypothesis, lags }, statistic, df),
  );
}
