import { z } from "zod";
import { sum, tabulate } from "../../base/arrays";
import { count, parseOptions } from "../../base/options";
import {
  add,
  beside,
  centered,
  innerProduct,
  leastSquares,
  symmetricEigen,
  timesTranspose,
  transposeTimes,
} from "../../engine/algebra";
import { crossProduct, multiply } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import { lagMatrix, lagRange, ones } from "../../model/design";
import { requireRows } from "../../model/origins";
import { averageByGroup, numberGroups } from "../../model/volatility/drivers";
import { sampleCovariance, toCorrelation } from "../../model/volatility/sample";
import { readSample, requireVariation, type Tested, whiten } from "../residuals";
import { fResult, type TestResult } from "../result";

export const volatilityComponentSchema = z.strictObject({
  lags: count().default(10).describe("lags of the products, and of each component's test"),
});
/** The options of {@link volatilityComponents}. */
export type VolatilityComponentOptions = z.input<typeof volatilityComponentSchema>;

/** What {@link volatilityComponents} finds. */
export interface VolatilityComponents {
  series: string[];
  /** Descending. One near zero marks a portfolio without ARCH. */
  eigenvalues: number[];
  proportions: number[];
  /** `[component][series]`, each of unit length. */
  weights: number[][];
  /** Each component's F test for ARCH. */
  tests: TestResult[];
}

/**
 * The sum over i <= j of C_ij^2, where C_ij = sum_t w_{t,ij} z_t z_t' and w is the centred product
 * z_i z_j, `lag` rows earlier.
 */
function squaredCovariances(white: Matrix, lag: number): Matrix {
  const size = white.columns;
  const [now, then] = [white.rowRange(lag), white.rowRange(0, white.rows - lag)];
  const pairs = tabulate(size, (first) => tabulate(first + 1, (second) => [first, second])).flat();
  const products = (values: Matrix): Matrix =>
    Matrix.build(
      values.rows,
      pairs.length,
      (row, at) => values.get(row, pairs[at][0]) * values.get(row, pairs[at][1]),
    );
  const earlier = centered(products(then));
  if (pairs.length > now.rows) {
    // The same sum is Z' (W W' o Z Z') Z, whose size does not grow with the pairs.
    const overlaps = timesTranspose(now, now);
    const kernel = timesTranspose(earlier, earlier).map(
      (value, s, t) => value * overlaps.get(s, t),
    );
    return transposeTimes(now, multiply(kernel, now));
  }
  const packed = transposeTimes(earlier, products(now));
  const stacked = Matrix.build(pairs.length * size, size, (row, column) => {
    const [low, high] = [Math.min(row % size, column), Math.max(row % size, column)];
    return packed.get(Math.floor(row / size), (high * (high + 1)) / 2 + low);
  });
  return crossProduct(stacked);
}

/** The F test of a series' squares on their own lags. */
function archRegression(values: Matrix, lags: number, name: string): TestResult {
  const squares = values.map((value) => value * value);
  const targets = centered(squares.rowRange(lags));
  const design = beside([ones(targets.rows), lagMatrix(squares, lagRange(1, lags), lags)]);
  const { residuals } = leastSquares(design, targets);
  const freedom = targets.rows - lags - 1;
  const gain = innerProduct(targets, targets) / innerProduct(residuals, residuals) - 1;
  const heading = { test: "ARCH F", nullHypothesis: `${name} has a constant variance`, lags };
  return fResult(heading, (gain * freedom) / lags, lags, freedom);
}

/**
 * Hu and Tsay's principal volatility components: portfolios of the data, or of a model's residuals,
 * from the most predictable variance to the least. The series are whitened first.
 */
export function volatilityComponents(
  tested: Tested,
  options: VolatilityComponentOptions = {},
): VolatilityComponents {
  const { lags } = parseOptions(volatilityComponentSchema, options, "volatilityComponents");
  const purpose = "A search for volatility components";
  const sample = readSample(tested, purpose);
  const { rows, columns: size } = sample.values;
  requireRows(rows, 2 * lags + 3, `${purpose} with lags = ${lags}`, "Use fewer lags.");
  whiten(sample, purpose);
  const errors = centered(sample.values);
  const { values: variances, vectors: axes } = symmetricEigen(sampleCovariance(errors));
  const root = timesTranspose(
    axes.map((value, _, at) => value / Math.sqrt(variances[at])),
    axes,
  );
  const white = multiply(errors, root);
  const kurtosis = lagRange(1, lags).reduce((total, lag) => {
    const weight = (1 - lag / rows) ** 2 / (rows - lag - 1);
    return add(total, squaredCovariances(white, lag), (2 * weight ** 2) / (size * (size + 1)));
  }, new Matrix(size, size));
  const { values, vectors } = symmetricEigen(kurtosis);
  const portfolios = multiply(root, vectors);
  const components = multiply(white, vectors);
  return {
    series: [...sample.series],
    eigenvalues: Array.from(values),
    proportions: Array.from(values, (value) => value / sum(values)),
    weights: tabulate(size, (at) => {
      const own = portfolios.column(at);
      const length = Math.hypot(...own);
      return Array.from(own, (value) => value / length);
    }),
    tests: tabulate(size, (at) =>
      archRegression(components.columnRange(at, at + 1), lags, `component ${at + 1}`),
    ),
  };
}

const groupSchema = z.strictObject({ groups: z.array(z.union([z.string(), z.number()])) });

/** The sample correlations, averaged within and between groups. `groups` labels each series. */
export function groupedCorrelation(
  tested: Tested,
  options: z.input<typeof groupSchema>,
): number[][] {
  const { groups } = parseOptions(groupSchema, options, "groupedCorrelation");
  const sample = readSample(tested, "A correlation");
  requireVariation(sample);
  const correlation = toCorrelation(sampleCovariance(sample.values));
  return averageByGroup(correlation, numberGroups(groups, sample.series.length)).toRows();
}
