import { tabulate } from "../../base/arrays";
import type { Warning } from "../../base/errors";
import { parseOptions } from "../../base/options";
import { parseRun, type Run } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import type { PanelData } from "../../panel/panel";
import type { Adjustment } from "../multiplicity";
import { type Edge, findLinks } from "../network";
import { adjustTests, coarsenessWarnings } from "./adjust";
import { type Design, readDesign } from "./design";
import { debias, findIntervals, fitStart } from "./estimate";
import {
  type Inverse,
  leastVarianceRows,
  nodewiseRows,
  publishInverse,
  reuseRows,
} from "./inverse";
import {
  type DebiasedLassoOptions,
  debiasedSchema,
  inverseSchema,
  isDebiased,
  type NodewiseInverse,
  type NodewiseOptions,
  type Settings,
  settle,
} from "./options";

/** The arrays of three levels are `[lag][equation][predictor]`, like a model's `ar`. */
export interface DebiasedLasso {
  /** The options, with their defaults settled. */
  options: Settings;
  series: string[];
  equations: string[];
  predictors: string[];
  estimate: number[][][];
  standardError: number[][][];
  /** Each interval holds on its own: they are not adjusted. */
  lower: number[][][];
  upper: number[][][];
  pValue: number[][][];
  adjustedPValue: number[][][];
  /** The estimate before debiasing. */
  lasso: number[][][];
  /** For each equation. */
  lambda: number[];
  errorVariance: number[];
  /** The significant links between different series, the most significant first. */
  edges: Edge[];
  /** Give it as the option `nodewise`, to test the same data again without computing it. */
  nodewise?: NodewiseInverse;
  warnings: Warning[];
}

/** equations x (lag, predictor) as `[lag][equation][predictor]`, each column over its divisor. */
function nest(matrix: Matrix, width: number, divisors?: readonly number[]): number[][][] {
  return tabulate(matrix.columns / width, (lag) =>
    tabulate(matrix.rows, (equation) => {
      const row = new Array<number>(width);
      for (let at = 0, column = lag * width; at < width; at++, column++) {
        row[at] = matrix.get(equation, column) / (divisors ? divisors[column] : 1) + 0;
      }
      return row;
    }),
  );
}

type Arrays = Pick<DebiasedLasso, "estimate" | "lower" | "upper" | "pValue" | "adjustedPValue">;

function findEdges(arrays: Arrays, design: Design, { adjust, level }: Settings): Edge[] {
  const edges = findLinks(arrays.estimate, design.equations, design.predictors, (lag, row, at) => {
    const lower = arrays.lower[lag][row][at];
    const upper = arrays.upper[lag][row][at];
    const adjustedPValue = arrays.adjustedPValue[lag][row][at];
    const significant = adjust === "none" ? lower > 0 || upper < 0 : adjustedPValue < 1 - level;
    return significant && { lower, upper, pValue: arrays.pValue[lag][row][at], adjustedPValue };
  });
  return edges.sort((left, right) => left.pValue - right.pValue);
}

/**
 * Confidence intervals and p-values for the coefficients of a sparse VAR, which may have more
 * regressors than rows, and the Granger network that they imply. After Zhu and Liu, "Confidence
 * Intervals for Parameters in High-dimensional Sparse Vector Autoregression".
 *
 * @param data - Stationary series, or others with a `transform`.
 * @throws {@link InputError} If a series is constant, or the options contradict each other.
 *
 * @example
 * const { estimate, lower, upper, pValue, edges } = await debiasedLasso(panel, { lags: 2 });
 */
export async function debiasedLasso(
  data: PanelData,
  options: DebiasedLassoOptions = {},
  run?: Run,
): Promise<DebiasedLasso> {
  const { nodewise, ...parsed } = parseOptions(debiasedSchema, options, "debiasedLasso");
  const settings = settle(parsed, nodewise !== undefined);
  const job = parseRun(run);
  const design = readDesign(data, settings);
  const { series, equations, predictors, tested, scales } = design;
  Matrix.requireRoomForRows(7 * equations.length + series.length * settings.lags, tested.length);
  let inverse: Inverse | undefined = nodewise && reuseRows(design, nodewise);
  const start = await fitStart(design, settings, job);
  if (isDebiased(settings)) {
    inverse ??= await (settings.method === "nodewise"
      ? nodewiseRows(design, settings, job)
      : leastVarianceRows(design, job));
  }
  const estimates = debias(design, start, inverse?.theta, settings.variance === "robust");
  const intervals = await findIntervals(design, start, estimates, settings, job);
  const adjusted =
    intervals.simultaneous ?? adjustTests(intervals.pValue, design, settings.adjust as Adjustment);
  const divisors = tested.map((column) => scales[column]);
  const inUnits = (matrix: Matrix): number[][][] => nest(matrix, predictors.length, divisors);
  const arrays = {
    estimate: inUnits(estimates.estimate),
    standardError: inUnits(intervals.standardError),
    lower: inUnits(intervals.lower),
    upper: inUnits(intervals.upper),
    pValue: nest(intervals.pValue, predictors.length),
    adjustedPValue: nest(adjusted, predictors.length),
    lasso: inUnits(start.coefficients.selectColumns(tested)),
  };
  return {
    ...{ options: settings, series, equations, predictors },
    ...arrays,
    lambda: [...start.lambdas],
    errorVariance: start.variances,
    edges: findEdges(arrays, design, settings),
    ...(inverse && { nodewise: publishInverse(design, inverse) }),
    warnings: [...design.warnings, ...coarsenessWarnings(intervals.pValue, adjusted, settings)],
  };
}

/**
 * The nodewise lasso's approximate inverse of a VAR's regressors: the costly half of
 * `debiasedLasso`, which takes it as the option `nodewise`. It survives `JSON.stringify`.
 */
export async function nodewiseInverse(
  data: PanelData,
  options: NodewiseOptions = {},
  run?: Run,
): Promise<NodewiseInverse> {
  const settings = parseOptions(inverseSchema, options, "nodewiseInverse");
  const design = readDesign(data, settings);
  return publishInverse(design, await nodewiseRows(design, settings, parseRun(run)));
}
