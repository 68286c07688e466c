import { z } from "zod";
import { sum, tabulate, variance } from "../base/arrays";
import { normalCdf } from "../base/distributions";
import { count, parseOptions } from "../base/options";
import { centered } from "../engine/algebra";
import type { Matrix } from "../engine/matrix";
import { normalMatrix } from "../engine/random";
import { lagRange, ones } from "../model/design";
import { requireRows } from "../model/origins";
import { residualDf } from "../model/regression/estimate";
import { RegressionModel } from "../model/regression/regression-model";
import { isRestricted } from "../model/regression/restrictions";
import { seedOption } from "../model/spec";
import { recursiveResiduals } from "./recursive-residuals";
import { readSample, requireVariation, type Sample, type Tested } from "./residuals";
import type { CriticalValues, TestResult } from "./result";

export const stabilitySchema = z.strictObject({
  form: z
    .enum(["cusum", "mosum", "recursive-cusum"])
    .default("cusum")
    .describe("sum the residuals from the start or over a window, or the recursive residuals"),
  bandwidth: z
    .number()
    .gt(0)
    .lt(1)
    .default(0.15)
    .describe("the moving window, as a share of the rows"),
  draws: count(100).default(5000).describe("simulated paths behind the moving sums' p-values"),
  seed: seedOption,
});
/** The options of {@link stabilityTest}. */
export type StabilityOptions = z.input<typeof stabilitySchema>;

/** A stability test, of the whole system and of each equation. */
export interface StabilityResult extends TestResult {
  /** One test for each equation, with the path whose largest magnitude is its statistic. */
  parts: (TestResult & { series: string; path: number[] })[];
}

interface Law extends Pick<TestResult, "distribution"> {
  criticalValues: CriticalValues;
  tail(statistic: number): number;
}

/** Kolmogorov's law of the largest magnitude of a Brownian bridge. */
const bridgeLaw: Law = {
  distribution: "brownian-bridge",
  criticalValues: { "10%": 1.22385, "5%": 1.3581, "1%": 1.62762 },
  tail: (statistic) =>
    statistic < 0.1
      ? 1
      : Math.min(
          1,
          2 * sum(tabulate(100, (at) => (-1) ** at * Math.exp(-2 * ((at + 1) * statistic) ** 2))),
        ),
};

/** The law of the largest |W(t)| / (1 + 2t) for a Brownian motion W on [0, 1], by reflection. */
const motionLaw: Law = {
  distribution: "brownian-motion",
  criticalValues: { "10%": 0.84993, "5%": 0.9479, "1%": 1.14297 },
  tail(statistic) {
    if (statistic < 0.1) return 1;
    const images = lagRange(1, 50).map(
      (order) =>
        (-1) ** order *
        Math.exp(-4 * (order * statistic) ** 2) *
        (normalCdf((3 - 2 * order) * statistic) - normalCdf(-(3 + 2 * order) * statistic)),
    );
    return Math.min(1, 2 * (normalCdf(-3 * statistic) - sum(images)));
  },
};

/** From zero, in the unit given. */
function runningSums(errors: Float64Array, unit: number): number[] {
  const totals = [0];
  for (let row = 0; row < errors.length; row++) totals.push(totals[row] + errors[row] / unit);
  return totals;
}

/** Sums of centred errors over `window` rows, or else from the start, over sigma sqrt(n). */
function fluctuation(errors: Float64Array, df: number, window?: number): number[] {
  const unit = Math.sqrt((sum(errors.map((error) => error * error)) / df) * errors.length);
  const totals = runningSums(errors, unit);
  return window === undefined
    ? totals
    : totals.slice(window).map((total, row) => total - totals[row]);
}

function largest(path: readonly number[]): number {
  return path.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
}

/** The moving sums' law under Gaussian errors. Beyond 1,000 rows it is close to its limit. */
function movingLaw(
  length: number,
  { bandwidth, draws, seed }: z.output<typeof stabilitySchema>,
): Law {
  const rows = Math.min(length, Math.max(1000, Math.ceil(10 / bandwidth)));
  const statistics = Float64Array.from({ length: draws }, (_, draw) =>
    largest(
      fluctuation(
        centered(normalMatrix(rows, 1, seed, draw)).values,
        rows - 1,
        Math.floor(rows * bandwidth),
      ),
    ),
  ).sort();
  const point = (tail: number): number => statistics[Math.floor((1 - tail) * draws)];
  return {
    distribution: "simulated",
    criticalValues: { "10%": point(0.1), "5%": point(0.05), "1%": point(0.01) },
    tail: (statistic) =>
      (1 + statistics.filter((drawn) => drawn >= statistic).length) / (draws + 1),
  };
}

function residualPaths({ values, model }: Sample, window?: number): number[][] {
  const df =
    model instanceof RegressionModel
      ? residualDf(model.solution.standardErrors, values.rows)
      : undefined;
  const errors = centered(values);
  return tabulate(values.columns, (column) =>
    fluctuation(errors.column(column), df?.[column] ?? values.rows - 1, window),
  );
}

/** Each equation's, from its free regressors; where the model is no regression, from a mean. */
function recursiveErrors({ values, model }: Sample): Float64Array[] {
  const columnsOf = (errors: Matrix): Float64Array[] =>
    tabulate(errors.columns, (column) => errors.column(column));
  if (!(model instanceof RegressionModel))
    return columnsOf(recursiveResiduals(ones(values.rows), values));
  const { currentSystem, restrictions } = model;
  const design = currentSystem.values;
  if (!isRestricted(restrictions)) return columnsOf(recursiveResiduals(design, values));
  return tabulate(values.columns, (equation) => {
    const free = lagRange(0, design.columns - 1).filter((row) =>
      Number.isNaN(restrictions.fixed.get(row, equation)),
    );
    return recursiveResiduals(design.selectColumns(free), values.selectColumns([equation])).values;
  });
}

/** The sums over sd sqrt(n), divided by the boundary's shape 1 + 2t. */
function recursivePaths(sample: Sample): number[][] {
  const { rows } = sample.values;
  return recursiveErrors(sample).map((errors) => {
    const { length } = errors;
    requireRows(rows, rows - length + 3, "A recursive CUSUM test", "Add rows or use fewer lags.");
    const unit = Math.sqrt(variance(errors) * length);
    return runningSums(errors, unit).map((total, row) => total / (1 + (2 * row) / length));
  });
}

const testNames = { cusum: "OLS-CUSUM", mosum: "OLS-MOSUM", "recursive-cusum": "Recursive CUSUM" };

/**
 * Ploberger and Kramer's OLS-CUSUM test of each equation, Chu, Hornik and Kuan's OLS-MOSUM, or
 * Brown, Durbin and Evans's recursive CUSUM. The overall result is the worst equation's, with
 * Bonferroni's p-value.
 */
export function stabilityTest(tested: Tested, options: StabilityOptions = {}): StabilityResult {
  const settings = parseOptions(stabilitySchema, options, "stabilityTest");
  const { form, bandwidth } = settings;
  const sample = readSample(tested, "A stability test");
  const { series, values } = sample;
  const { rows } = values;
  const moving = form === "mosum";
  requireRows(
    rows,
    Math.max(3, moving ? Math.ceil(1 / bandwidth) : 0),
    "This stability test",
    "Add rows.",
  );
  requireVariation(sample);
  const paths =
    form === "recursive-cusum"
      ? recursivePaths(sample)
      : residualPaths(sample, moving ? Math.floor(rows * bandwidth) : undefined);
  const law = moving ? movingLaw(rows, settings) : form === "cusum" ? bridgeLaw : motionLaw;
  const heading = {
    test: testNames[form],
    nullHypothesis: "constant coefficients",
    distribution: law.distribution,
    df: null,
  };
  const parts = paths.map((path, column) => ({
    ...heading,
    statistic: largest(path),
    pValue: law.tail(largest(path)),
    criticalValues: { ...law.criticalValues },
    series: series[column],
    path,
  }));
  const statistic = largest(parts.map((part) => part.statistic));
  return { ...heading, statistic, pValue: Math.min(1, series.length * law.tail(statistic)), parts };
}
