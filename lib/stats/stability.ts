import { z } from "zod";
import { sum, tabulate } from "../base/arrays";
import { InputError } from "../base/errors";
import { count, parseOptions } from "../base/options";
import { quote } from "../base/text";
import { centered } from "../engine/algebra";
import { normalMatrix } from "../engine/random";
import { requireRows } from "../model/origins";
import { residualDf } from "../model/regression/estimate";
import { RegressionModel } from "../model/regression/regression-model";
import { seedOption } from "../model/spec";
import { readSample, type Tested } from "./residuals";
import type { CriticalValues, TestResult } from "./result";

const stabilitySchema = z.strictObject({
  /** Cumulative sums of the residuals, or sums over a moving window. */
  form: z.enum(["cusum", "mosum"]).default("cusum"),
  /** The moving window, as a share of the rows. */
  bandwidth: z.number().gt(0).lt(1).default(0.15),
  /** Simulated paths behind the moving sums' p-values. */
  draws: count(100).default(5000),
  seed: seedOption,
});
export type StabilityOptions = z.input<typeof stabilitySchema>;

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

/** Sums of centred errors over `window` rows, or else from the start, over sigma sqrt(n). */
function fluctuation(errors: Float64Array, df: number, window?: number): number[] {
  const unit = Math.sqrt((sum(errors.map((error) => error * error)) / df) * errors.length);
  const totals = [0];
  for (let row = 0; row < errors.length; row++) totals.push(totals[row] + errors[row] / unit);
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

/**
 * Ploberger and Kramer's OLS-CUSUM test of each equation, or Chu, Hornik and Kuan's OLS-MOSUM.
 * The overall result is the worst equation's, with Bonferroni's p-value.
 */
export function stabilityTest(tested: Tested, options: StabilityOptions = {}): StabilityResult {
  const settings = parseOptions(stabilitySchema, options, "stabilityTest");
  const { series, values, model } = readSample(tested, "A stability test");
  const { rows } = values;
  const moving = settings.form === "mosum";
  requireRows(
    rows,
    Math.max(3, moving ? Math.ceil(1 / settings.bandwidth) : 0),
    "This stability test",
    "Add rows.",
  );
  const law = moving ? movingLaw(rows, settings) : bridgeLaw;
  const df =
    model instanceof RegressionModel ? residualDf(model.solution.standardErrors, rows) : undefined;
  const errors = centered(values);
  const heading = {
    test: moving ? "OLS-MOSUM" : "OLS-CUSUM",
    nullHypothesis: "constant coefficients",
    distribution: law.distribution,
    df: null,
  };
  const parts = series.map((name, column) => {
    const path = fluctuation(
      errors.column(column),
      df?.[column] ?? rows - 1,
      moving ? Math.floor(rows * settings.bandwidth) : undefined,
    );
    const statistic = largest(path);
    if (Number.isNaN(statistic)) {
      throw new InputError(
        "RANK_DEFICIENT",
        `Series ${quote(name)} leaves no variation to test. Drop it.`,
      );
    }
    return {
      ...heading,
      statistic,
      pValue: law.tail(statistic),
      criticalValues: { ...law.criticalValues },
      series: name,
      path,
    };
  });
  const statistic = largest(parts.map((part) => part.statistic));
  return { ...heading, statistic, pValue: Math.min(1, series.length * law.tail(statistic)), parts };
}
