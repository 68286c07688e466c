import { z } from "zod";
import { sum, tabulate } from "../../base/arrays";
import { count, parseOptions } from "../../base/options";
import {
  beside,
  centered,
  diagonal,
  leastSquares,
  subtract,
  transposeTimes,
} from "../../engine/algebra";
import { crossProduct, multiply } from "../../engine/dense";
import type { Matrix } from "../../engine/matrix";
import { lagMatrix, lagRange } from "../../model/design";
import { requireRows } from "../../model/origins";
import type { PanelData } from "../../panel/panel";
import { whiten } from "../residuals";
import { chiSquareResult, type TestResult } from "../result";
import { squaredCorrelation } from "../serial-correlation";
import { readStandardized, testLevelOption } from "./canonical";

/** The portmanteau's terms at lags 1 to `lags`. */
function portmanteauTerms(series: readonly string[], values: Matrix, lags: number): number[] {
  const white = whiten({ series, values }, "A portmanteau test");
  return lagRange(1, lags).map(
    (lag) => (white.rows ** 2 * squaredCorrelation(white, lag)) / (white.rows - lag),
  );
}

function testBeyond(terms: number[], maLags: number, size: number): TestResult {
  const nullHypothesis = `no correlation beyond lag ${maLags}`;
  return chiSquareResult(
    { test: "Portmanteau", nullHypothesis, lags: terms.length },
    sum(terms.slice(maLags)),
    size ** 2 * (terms.length - maLags),
  );
}

export const vmaOrderSchema = z.strictObject({
  lags: count().optional().describe("longest lag; by default 20, or a quarter of the rows"),
  level: testLevelOption,
});
/** The options of {@link vmaOrder}. */
export type VmaOrderOptions = z.input<typeof vmaOrderSchema>;

/** What {@link vmaOrder} found. */
export interface VmaOrder {
  /** Number q tests that the correlations at lags q + 1 to `lags` are zero. */
  tests: TestResult[];
  /** The first q that is accepted; null if none is, as with an AR part. */
  maLags: number | null;
}

/** The order of a pure moving average: the lag after which the cross-correlations cut off. */
export function vmaOrder(data: PanelData, options: VmaOrderOptions = {}): VmaOrder {
  const settings = parseOptions(vmaOrderSchema, options, "vmaOrder");
  const { series, values } = readStandardized(data, "vmaOrder");
  const { lags = Math.max(1, Math.min(20, Math.floor(values.rows / 4))) } = settings;
  requireRows(
    values.rows,
    2 * series.length + lags,
    `vmaOrder of ${series.length} series with lags = ${lags}`,
    "Use fewer lags or series.",
  );
  const terms = portmanteauTerms(series, values, lags);
  const tests = tabulate(lags, (maLags) => testBeyond(terms, maLags, series.length));
  const accepted = tests.findIndex(({ pValue }) => pValue > 1 - settings.level);
  return { tests, maLags: accepted < 0 ? null : accepted };
}

const maxOrder = z.int().min(0).max(24).optional();

export const orderTableSchema = z.strictObject({
  maxLags: maxOrder.describe("the table's last AR order; by default 5, or what the rows allow"),
  maxMaLags: maxOrder.describe("its last MA order"),
  level: testLevelOption,
});
/** The options of {@link extendedCrossCorrelations}. */
export type ExtendedCrossCorrelationOptions = z.input<typeof orderTableSchema>;

/** The default for both of a table's orders: its widest regression takes at most half the rows. */
export function usualOrder({ rows, columns }: Matrix): number {
  return Math.max(1, Math.min(5, Math.floor(rows / (4 * columns))));
}

/** Tables are `[lags][maLags]`. */
export interface ExtendedCrossCorrelations {
  series: string[];
  /** Of the test that the data, less their AR part, are a moving average of that order. */
  pValue: number[][];
  statistic: number[][];
  /** The filtered data's cross-correlation matrix at lag `maLags + 1`. */
  correlation: number[][][][];
  /** The upper left corner of the accepted cells; null if every cell is rejected. */
  selected: { lags: number; maLags: number } | null;
}

/** The data less their AR part, as each of Tiao and Tsay's iterated regressions estimates it. */
function iteratedFilters(values: Matrix, lags: number, iterations: number): Matrix[] {
  if (lags === 0) return tabulate(iterations, () => values);
  const lagged = lagMatrix(values, lagRange(1, lags), lags);
  const responses = values.rowRange(lags);
  const errors: Matrix[] = [];
  return tabulate(iterations, (iteration) => {
    // Iteration i's errors start i rows in, so without their last rows they stand at the right lag.
    const earlier = errors.map((own) => own.rowRange(0, responses.rows - iteration));
    const { coefficients, residuals } = leastSquares(
      beside([lagged.rowRange(iteration), ...earlier]),
      responses.rowRange(iteration),
    );
    errors.push(residuals);
    const explained = multiply(lagged, coefficients.rowRange(0, lagged.columns));
    return subtract(responses, explained).rowRange(iteration);
  });
}

function correlationAt(values: Matrix, lag: number): number[][] {
  const errors = centered(values);
  const lengths = diagonal(crossProduct(errors)).map(Math.sqrt);
  return transposeTimes(errors.rowRange(lag), errors.rowRange(0, errors.rows - lag))
    .map((value, row, column) => value / (lengths[row] * lengths[column]))
    .toRows();
}

/** The lowest accepted cell; if possible, one whose neighbours below and to the right agree. */
function findCorner(
  pValue: number[][],
  significance: number,
): ExtendedCrossCorrelations["selected"] {
  const accepted = pValue
    .flatMap((row, lags) => row.map((value, maLags) => ({ lags, maLags, value })))
    .filter(({ value }) => value > significance)
    .sort(
      (left, right) =>
        left.lags + left.maLags - right.lags - right.maLags || right.value - left.value,
    );
  const corner =
    accepted.find(({ lags, maLags }) =>
      pValue
        .slice(lags, lags + 2)
        .every((row) => row.slice(maLags, maLags + 2).every((value) => value > significance / 4)),
    ) ?? accepted[0];
  return corner === undefined ? null : { lags: corner.lags, maLags: corner.maLags };
}

/**
 * Tiao and Tsay's extended cross-correlation matrices, with Tsay's table of p-values. A
 * VARMA(p, q) leaves a rectangle of large ones whose upper left corner is (p, q).
 *
 * @example
 * const { pValue, selected } = extendedCrossCorrelations(panel, { maxLags: 4, maxMaLags: 4 });
 */
export function extendedCrossCorrelations(
  data: PanelData,
  options: ExtendedCrossCorrelationOptions = {},
): ExtendedCrossCorrelations {
  const settings = parseOptions(orderTableSchema, options, "extendedCrossCorrelations");
  const { series, values } = readStandardized(data, "extendedCrossCorrelations");
  const { maxLags = usualOrder(values), maxMaLags = usualOrder(values) } = settings;
  requireRows(
    values.rows,
    (maxLags + maxMaLags + 1) * (series.length + 1) + 2,
    `A table of ${series.length} series up to orders (${maxLags},${maxMaLags})`,
    "Lower maxLags and maxMaLags, or use fewer series.",
  );
  const names = series.map((name) => `${name}, less its AR part`);
  const cells = lagRange(0, maxLags).map((lags) =>
    iteratedFilters(values, lags, maxMaLags + 1).map((filtered, maLags) => ({
      ...testBeyond(portmanteauTerms(names, filtered, maxMaLags + 1), maLags, series.length),
      correlation: correlationAt(filtered, maLags + 1),
    })),
  );
  const pValue = cells.map((row) => row.map((cell) => cell.pValue));
  return {
    series: [...series],
    pValue,
    statistic: cells.map((row) => row.map((cell) => cell.statistic)),
    correlation: cells.map((row) => row.map((cell) => cell.correlation)),
    selected: findCorner(pValue, 1 - settings.level),
  };
}
