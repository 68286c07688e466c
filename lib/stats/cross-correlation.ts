import { z } from "zod";
import { tabulate } from "../base/arrays";
import { InputError } from "../base/errors";
import { count, parseOptions } from "../base/options";
import {
  centered,
  diagonal,
  kronecker,
  leastSquares,
  scale,
  transposeTimes,
} from "../engine/algebra";
import { crossProduct } from "../engine/dense";
import { Matrix } from "../engine/matrix";
import { lagMatrix, lagRange } from "../model/design";
import { requireRows } from "../model/origins";
import { RegressionModel } from "../model/regression/regression-model";
import { isRestricted } from "../model/regression/restrictions";
import { readSample, requireVariation, type Sample, type Tested, whiten } from "./residuals";
import { chiSquareResult, type TestResult } from "./result";
import { squaredCorrelation } from "./serial-correlation";

export const crossCorrelationSchema = z.strictObject({
  lags: count().optional().describe("longest lag; by default 12, or a quarter of the rows"),
});
/** The options of {@link crossCorrelations} and {@link residualCorrelationCovariance}. */
export type CrossCorrelationOptions = z.input<typeof crossCorrelationSchema>;

/** Each array starts at lag 0. Entry `[lag][i][j]` relates series i to series j, `lag` rows before. */
export interface CrossCorrelations {
  series: string[];
  correlation: number[][][];
  /** 2 / sqrt(rows) */
  bound: number;
  /** Tiao and Box's display, `[lag][i]`: "+" or "-" for each j beyond the bound, and else ".". */
  signs: string[][];
  /** Tests that one lag's matrix is zero. Null at lag 0, and with too few rows for the series. */
  tests: (TestResult | null)[];
}

/** Centred, and each column of unit length. */
function normalized(sample: Sample): Matrix {
  requireVariation(sample);
  const errors = centered(sample.values);
  const lengths = diagonal(crossProduct(errors)).map(Math.sqrt);
  return errors.map((value, _, column) => value / lengths[column]);
}

function readLags(options: CrossCorrelationOptions, rows: number, owner: string): number {
  const { lags = Math.max(1, Math.min(12, Math.floor(rows / 4))) } = parseOptions(
    crossCorrelationSchema,
    options,
    owner,
  );
  requireRows(rows, lags + 2, `${owner} with lags = ${lags}`, "Use fewer lags.");
  return lags;
}

/** The sample cross-correlation matrices of data, or of a model's residuals. */
export function crossCorrelations(
  tested: Tested,
  options: CrossCorrelationOptions = {},
): CrossCorrelations {
  const sample = readSample(tested, "crossCorrelations");
  const { rows, columns } = sample.values;
  const lags = readLags(options, rows, "crossCorrelations");
  const unit = normalized(sample);
  const white = rows >= columns + 2 ? whiten(sample, "crossCorrelations") : undefined;
  const correlation = tabulate(lags + 1, (lag) =>
    transposeTimes(unit.rowRange(lag), unit.rowRange(0, rows - lag)).toRows(),
  );
  const bound = 2 / Math.sqrt(rows);
  const sign = (value: number): string =>
    "-.+"[1 + Math.sign(value) * Number(Math.abs(value) > bound)];
  const tests = tabulate(lags + 1, (lag) => {
    if (lag === 0 || white === undefined) return null;
    const statistic = (rows * rows * squaredCorrelation(white, lag)) / (rows - lag);
    return chiSquareResult(
      { test: "Cross-correlation", nullHypothesis: `no correlation at lag ${lag}` },
      statistic,
      columns ** 2,
    );
  });
  const signs = correlation.map((matrix) => matrix.map((row) => row.map(sign).join(" ")));
  return { series: [...sample.series], correlation, bound, signs, tests };
}

/** The sampling covariance of a fitted model's residual correlations. */
export interface CorrelationCovariance {
  /** Of the correlations at lags 1 and up, ordered by lag, then j, then i. */
  covariance: number[][];
  /** `[lag - 1][i][j]` */
  standardError: number[][][];
}

/**
 * The large-sample covariance of an unrestricted regression's residual cross-correlations, which
 * the fit makes smaller than white noise's: (I kron R_0 - H'G^-1 H) kron R_0 / n, in Tsay's
 * Theorem 2.5. G and H are the sample moments of the regressors and the lagged residuals.
 */
export function residualCorrelationCovariance(
  model: RegressionModel,
  options: CrossCorrelationOptions = {},
): CorrelationCovariance {
  if (!(model instanceof RegressionModel) || isRestricted(model.restrictions)) {
    throw new InputError(
      "UNSUPPORTED_MODEL",
      "residualCorrelationCovariance needs an unrestricted var or vecm model.",
    );
  }
  const unit = normalized(readSample(model, "residualCorrelationCovariance"));
  const { rows, columns: size } = unit;
  const lags = readLags(options, rows, "residualCorrelationCovariance");
  const lagged = lagMatrix(unit, lagRange(1, lags), 0);
  const unexplained = crossProduct(leastSquares(model.currentSystem.values, lagged).residuals);
  const factor = scale(unexplained, 1 / rows);
  const spreads = diagonal(factor).map(Math.sqrt);
  return {
    covariance: kronecker(factor, crossProduct(unit)).toRows(),
    standardError: Matrix.build(size, lags * size, (_, column) => spreads[column]).toBlocks(size),
  };
}
