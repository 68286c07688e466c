import { z } from "zod";
import { mean, sum, tabulate } from "../base/arrays";
import { count, parseOptions } from "../base/options";
import { beside, innerProduct, leastSquares } from "../engine/algebra";
import { Matrix } from "../engine/matrix";
import { lagMatrix, lagRange, ones } from "../model/design";
import { requireRows } from "../model/origins";
import { readSample, type Tested, whiten } from "./residuals";
import { chiSquareResult, type TestResult } from "./result";

/**
 * The multivariate Jarque-Bera test, with skewness and kurtosis as its `parts`. Series are made
 * uncorrelated by Cholesky, so their order matters.
 */
export function normalityTest(tested: Tested): TestResult {
  const white = whiten(readSample(tested, "A normality test"), "A normality test");
  const { rows, columns } = white;
  const part = (
    test: string,
    nullHypothesis: string,
    power: number,
    normal: number,
    variance: number,
  ): TestResult => {
    const gaps = tabulate(
      columns,
      (column) => mean(white.column(column).map((value) => value ** power)) - normal,
    );
    return chiSquareResult(
      { test, nullHypothesis },
      (rows * sum(gaps.map((gap) => gap * gap))) / variance,
      columns,
    );
  };
  const parts = [
    part("Skewness", "no skewness", 3, 0, 6),
    part("Kurtosis", "normal kurtosis", 4, 3, 24),
  ];
  const statistic = parts[0].statistic + parts[1].statistic;
  return {
    ...chiSquareResult(
      { test: "Jarque-Bera", nullHypothesis: "normality" },
      statistic,
      2 * columns,
    ),
    parts,
  };
}

export const archSchema = z.strictObject({
  lags: count()
    .optional()
    .describe("lags tested; by default 5, or as many as the rows and 400 regressors allow"),
});
/** The options of {@link archTest}. */
export type ArchOptions = z.input<typeof archSchema>;

/** Engle's LM test: do past squares and cross products predict the present ones? */
export function archTest(tested: Tested, options: ArchOptions = {}): TestResult {
  const settings = parseOptions(archSchema, options, "archTest");
  const sample = readSample(tested, "An ARCH test");
  const white = whiten(sample, "An ARCH test");
  const { series } = sample;
  const width = (series.length * (series.length + 1)) / 2;
  const roomFor = Math.min((white.rows - 2) / (width + 1) - 1, 400 / width);
  const { lags = Math.max(1, Math.min(5, Math.floor(roomFor))) } = settings;
  const purpose = `An ARCH test of ${series.length} series with lags = ${lags}`;
  requireRows(
    white.rows,
    lags * (width + 1) + 2,
    purpose,
    "Use fewer lags, or test each series alone.",
  );
  const pairs = series.flatMap((_, first) => tabulate(first + 1, (second) => [first, second]));
  const products = Matrix.build(
    white.rows,
    width,
    (row, at) => white.get(row, pairs[at][0]) * white.get(row, pairs[at][1]),
  );
  const names = pairs.map((pair) => pair.map((index) => series[index]).join(" times "));
  const targets = whiten({ series: names, values: products.rowRange(lags) }, "An ARCH test");
  const design = beside([ones(targets.rows), lagMatrix(products, lagRange(1, lags), lags)]);
  const { residuals } = leastSquares(design, targets);
  const statistic = targets.rows * width - innerProduct(residuals, residuals);
  return chiSquareResult(
    { test: "ARCH-LM", nullHypothesis: "constant covariance", lags },
    statistic,
    lags * width ** 2,
  );
}
