import { z } from "zod";
import { tabulate } from "../../base/arrays";
import { InputError } from "../../base/errors";
import { count, parseOptions } from "../../base/options";
import type { Facts } from "../../base/table";
import { quote, suggest } from "../../base/text";
import { beside } from "../../engine/algebra";
import { parseRun, type Run } from "../../engine/job";
import type { Matrix } from "../../engine/matrix";
import type { Coefficient, CoefficientOptions } from "../../model/coefficients";
import { lagMatrix, lagRange } from "../../model/design";
import { levelOption } from "../../model/forecast";
import { LinearModel } from "../../model/linear/linear-model";
import {
  balancedRadius,
  type LinearParameters,
  stabilityWarnings,
} from "../../model/linear/parameters";
import { linearProcess } from "../../model/linear/process";
import type { ModelContext } from "../../model/model";
import { describeNonzero } from "../../model/penalized/model";
import { boundConvergence, type ConvergenceBound } from "./bound";
import {
  type Path,
  reportedFit,
  type Test,
  testCount,
  tester,
  traceCoefficient,
  Walk,
} from "./path";
import { adjustOption, type BoostedVarSpec } from "./schema";

export interface BoostedParameters extends LinearParameters {
  path: Path;
}

export const testShape = { level: levelOption, adjust: adjustOption.optional() };
const inferenceSchema = z.strictObject({ step: count(0).optional(), ...testShape });
const traceSchema = z.strictObject({
  equation: z.string(),
  predictor: z.string(),
  lag: count().default(1),
  ...testShape,
});

/** A step's tests, before any pruning. Each field of a `Test` is shaped like `ar`. */
export type BoostedInference = { [Field in keyof Test]: Test[Field][][][] } & {
  step: number;
  /** For each equation. */
  df: number[];
  errorVariance: number[];
};

/** What one step of boosting picked. */
export interface BoostedStep {
  step: number;
  /** What the step picked. Null stands for all lags, or all equations. */
  predictor: string;
  lag: number | null;
  equation: string | null;
  df: number;
  /** The criterion, or the validation loss if that chose the steps. */
  score: number;
}

export const caveat =
  "The p-values ignore selection, and test the shrunken estimate of this step, not the " +
  "population coefficient. To test that, use debiasedLasso or lagwise network.";

/** rows x (responses, regressors), with each series' lags side by side. */
export function groupedDesign(values: Matrix, lags: number): Matrix {
  const lagged = (series: number): Matrix =>
    lagMatrix(values.columnRange(series, series + 1), lagRange(1, lags), lags);
  return beside([values.rowRange(lags), ...tabulate(values.columns, lagged)]);
}

/** The model at `context.spec.steps` of a path that was fitted to the first `fitRows` rows. */
export async function modelAtStep(
  context: ModelContext<BoostedVarSpec>,
  path: Path,
  fitRows: number,
  run: Run,
): Promise<BoostedVarModel> {
  const { spec, panel } = context;
  const size = panel.series.length;
  const { coefficients, intercept } = reportedFit(path, new Walk(path).advanceTo(spec.steps), spec);
  const ar = coefficients.selectColumns(
    tabulate(coefficients.columns, (at) => (at % size) * spec.lags + Math.floor(at / size)),
  );
  const spectralRadius = await balancedRadius(ar, panel.values, run);
  return new BoostedVarModel(
    { ...context, warnings: [...context.warnings, ...stabilityWarnings(spectralRadius)] },
    { process: linearProcess(size, { intercept, ar }), fitRows, spectralRadius, path },
  );
}

/** A VAR by least-squares boosting. Its p-values describe the path: see `inference`. */
export class BoostedVarModel extends LinearModel<BoostedVarSpec, BoostedParameters> {
  get steps(): number {
    return this.context.spec.steps;
  }

  /** Every step that was run, which may be more than `steps`. */
  get path(): BoostedStep[] {
    const { lags, method } = this.context.spec;
    const { groups, groupSize, equations, degrees, scores } = this.parameters.path;
    return Array.from(groups, (group, at) => ({
      step: at + 1,
      predictor: this.series[Math.floor((group * groupSize) / lags)],
      lag: method === "group" ? null : 1 + (group % lags),
      equation: method === "componentwise" ? this.series[equations[at]] : null,
      df: degrees[at],
      score: scores[at + 1],
    }));
  }

  /**
   * Standard errors, tests and intervals at a step; by default the model's own.
   *
   * They take the selections as given, and concern the shrunken value that this step estimates.
   * They are not tests of the population coefficient: for those, use `debiasedLasso`.
   */
  inference(options: z.input<typeof inferenceSchema> = {}): BoostedInference {
    const { spec } = this.context;
    const settings = parseOptions(inferenceSchema, options, "inference");
    const { step = spec.steps, level, adjust = spec.adjust } = settings;
    const { path } = this.parameters;
    const walk = new Walk(path).advanceTo(step);
    const test = tester(walk, level, testCount(path, adjust));
    const tests = tabulate(spec.lags, (lag) =>
      this.series.map((_, row) => this.series.map((_, at) => test(row, at * spec.lags + lag))),
    );
    const field = <Name extends keyof Test>(name: Name): Test[Name][][][] =>
      tests.map((block) => block.map((row) => row.map((cell) => cell[name])));
    return {
      step,
      estimate: field("estimate"),
      standardError: field("standardError"),
      statistic: field("statistic"),
      pValue: field("pValue"),
      lower: field("lower"),
      upper: field("upper"),
      df: [...walk.degrees],
      errorVariance: this.series.map((_, equation) => walk.variance(equation)),
    };
  }

  /** One coefficient's estimate and test at every step. */
  coefficientPath(options: z.input<typeof traceSchema>): (Test & { step: number })[] {
    const { lags, adjust: usual } = this.context.spec;
    const settings = parseOptions(traceSchema, options, "coefficientPath");
    const { equation, predictor, lag, level, adjust = usual } = settings;
    if (lag > lags) throw new InputError("INVALID_OPTION", `lag is ${lag}, but lags is ${lags}.`);
    const [row, series] = [equation, predictor].map((name) => locate(name, this.series));
    const { path } = this.parameters;
    return traceCoefficient(path, [row, series * lags + lag - 1], level, testCount(path, adjust));
  }

  /** The model at another step of the same path, with no refit. */
  async atStep(step: number, run?: Run): Promise<BoostedVarModel> {
    const { spec, warnings } = this.context;
    const steps = parseOptions(z.object({ step: count(0) }), { step }, "atStep").step;
    const context = {
      ...this.context,
      spec: { ...spec, steps },
      warnings: warnings.filter(({ code }) => code !== "UNSTABLE" && code !== "STEPS_AT_LIMIT"),
    };
    return modelAtStep(context, this.parameters.path, this.parameters.fitRows, parseRun(run));
  }

  /** How far the unpruned fit can be from least squares, at most. */
  convergenceBound(): ConvergenceBound {
    const { lags, learningRate, steps } = this.context.spec;
    const { path, fitRows } = this.parameters;
    const data = groupedDesign(this.panel.values.rowRange(0, fitRows), lags);
    return boundConvergence(data, path, learningRate, steps);
  }

  /** With each selected coefficient's standard error and p-value: see `inference`. */
  override coefficients(
    options: CoefficientOptions = {},
  ): (Coefficient & Pick<Test, "standardError" | "pValue">)[] {
    const { lags, steps, adjust } = this.context.spec;
    const { path } = this.parameters;
    const test = tester(new Walk(path).advanceTo(steps), 0.95, testCount(path, adjust));
    const positions = new Map(this.series.map((name, at) => [name, at]));
    const at = (name: string | null): number => positions.get(name as string) as number;
    return super.coefficients(options).map((row) => {
      if (row.lag === null) return { ...row, standardError: null, pValue: null };
      const found = test(at(row.equation), at(row.predictor) * lags + row.lag - 1);
      return { ...row, standardError: found.standardError, pValue: found.pValue };
    });
  }

  protected override facts(): Facts {
    const { method, lags, steps, prune } = this.context.spec;
    return [
      ...super.facts(),
      ["Method", prune ? `${method}, pruned` : method],
      ["Lags", lags],
      ["Steps", steps],
      ["Nonzero AR terms", describeNonzero(this.process.ar)],
    ];
  }

  protected override sections(): string[] {
    return [...super.sections(), caveat];
  }
}

/** @throws {@link InputError} `UNKNOWN_SERIES`, with a suggestion. */
export function locate(name: string, names: readonly string[]): number {
  if (names.includes(name)) return names.indexOf(name);
  throw new InputError(
    "UNKNOWN_SERIES",
    `There is no series ${quote(name)}. ${suggest(name, names)}`,
  );
}
