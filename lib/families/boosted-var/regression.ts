import { z } from "zod";
import type { Warning } from "../../base/errors";
import { count, parseOptions } from "../../base/options";
import { timesTranspose } from "../../engine/algebra";
import { parseRun, type Run } from "../../engine/job";
import { crossSectionShape, readCrossSection } from "../../model/cross-section";
import { conform, Panel, type PanelData } from "../../panel/panel";
import { boundConvergence, type ConvergenceBound } from "./bound";
import { runBoosting } from "./fitting";
import { locate, testShape } from "./model";
import { reportedFit, type Test, testCount, tester, traceCoefficient, Walk } from "./path";
import { boostingShape } from "./schema";

const schema = z.strictObject({
  response: z.string(),
  predictors: crossSectionShape.predictors,
  level: testShape.level,
  ...boostingShape,
});

/** The options of {@link boostedRegression}. */
export type BoostedRegressionOptions = z.input<typeof schema>;

export interface BoostedRegressionStep {
  steps: number;
  intercept: number;
  /** `value` is `estimate`, or zero if that was pruned. */
  coefficients: (Test & { predictor: string; value: number })[];
  df: number;
  errorVariance: number;
}

/** The fit at the chosen step. Its methods reach the others. */
export interface BoostedRegression extends BoostedRegressionStep {
  /** The criterion or validation loss, from step 0 on. */
  scores: number[];
  warnings: Warning[];
  atStep(step: number): BoostedRegressionStep;
  coefficientPath(predictor: string): (Test & { step: number })[];
  /** @param rows - The predictors, by name or in their order. */
  predict(rows: PanelData, step?: number): number[];
  convergenceBound(): ConvergenceBound;
}

/**
 * Boosts the regression of one column on others of the same row, with standard errors and p-values
 * at every step. They ignore selection, and do not test the population coefficient.
 *
 * @example
 * const { coefficients, steps } = await boostedRegression(table, { response: "lpsa" });
 */
export async function boostedRegression(
  source: PanelData,
  options: BoostedRegressionOptions,
  run?: Run,
): Promise<BoostedRegression> {
  const settings = parseOptions(schema, options, "boostedRegression");
  const panel = Panel.from(source);
  const { data, predictors } = readCrossSection(panel, {
    responses: [settings.response],
    predictors: settings.predictors,
  });
  const shape = { responses: 1, groupSize: 1, componentwise: false, crossSection: true };
  const problem = { data, panel, ...shape };
  const { path, settled, warnings } = await runBoosting(problem, settings, parseRun(run));
  const tests = testCount(path, settings.adjust);
  const walkTo = (step: number): Walk =>
    new Walk(path).advanceTo(parseOptions(z.object({ step: count(0) }), { step }, "atStep").step);
  const atStep = (steps: number): BoostedRegressionStep => {
    const walk = walkTo(steps);
    const { coefficients, intercept } = reportedFit(path, walk, settings);
    const test = tester(walk, settings.level, tests);
    return {
      steps,
      intercept: intercept[0],
      coefficients: predictors.map((predictor, at) => ({
        predictor,
        value: coefficients.values[at],
        ...test(0, at),
      })),
      df: walk.degrees[0],
      errorVariance: walk.variance(0),
    };
  };
  return {
    ...atStep(settled.steps),
    scores: [...path.scores],
    warnings,
    atStep,
    coefficientPath: (name) =>
      traceCoefficient(path, [0, locate(name, predictors)], settings.level, tests),
    predict(rows, step = settled.steps) {
      const inputs = conform(rows, predictors, "The rows to predict");
      inputs.requireComplete("Predictors must be complete.");
      const { coefficients, intercept } = reportedFit(path, walkTo(step), settings);
      const { values } = timesTranspose(inputs.values, coefficients);
      return Array.from(values, (value) => value + intercept[0]);
    },
    convergenceBound: () => boundConvergence(data, path, settings.learningRate, settled.steps),
  };
}
