import { z } from "zod";
import { sum } from "../base/arrays";
import { InputError } from "../base/errors";
import { count, parseOptions } from "../base/options";
import {
  beside,
  innerProduct,
  leastSquares,
  logDeterminant,
  solve,
  trace,
  transposeTimes,
} from "../engine/algebra";
import { crossProduct } from "../engine/dense";
import type { Matrix } from "../engine/matrix";
import { lagMatrix, lagRange, ones } from "../model/design";
import { splitRoles } from "../model/exog";
import { LinearModel } from "../model/linear/linear-model";
import { lastExogLag, order } from "../model/linear/process";
import { requireRows } from "../model/origins";
import { RegressionModel } from "../model/regression/regression-model";
import { dynamicParameters, readSample, type Sample, type Tested, whiten } from "./residuals";
import { chiSquareResult, fResult, type TestResult } from "./result";

const nullHypothesis = "no serial correlation";

/** tr(C_l' C_0^-1 C_l C_0^-1) for the lag-l autocovariance C_l, from whitened rows. */
export function squaredCorrelation(white: Matrix, lag: number): number {
  const products = transposeTimes(white.rowRange(lag), white.rowRange(0, white.rows - lag));
  return innerProduct(products, products) / white.rows ** 2;
}

export const portmanteauSchema = z.strictObject({
  lags: count()
    .optional()
    .describe("lags tested; by default 16 or a quarter of the rows, and beyond the model's own"),
  adjusted: z.boolean().default(true).describe("weight lag l by n / (n - l), as Ljung and Box do"),
  parameters: count(0)
    .optional()
    .describe("degrees of freedom to give up; by default the AR and MA coefficients estimated"),
});
/** The options of {@link portmanteauTest}. */
export type PortmanteauOptions = z.input<typeof portmanteauSchema>;

/**
 * Hosking's multivariate portmanteau test that the first `lags` autocorrelations are zero.
 *
 * @example
 * const { statistic, df, pValue } = portmanteauTest(model, { lags: 12 });
 */
export function portmanteauTest(tested: Tested, options: PortmanteauOptions = {}): TestResult {
  const settings = parseOptions(portmanteauSchema, options, "portmanteauTest");
  const sample = readSample(tested, "A portmanteau test");
  const white = whiten(sample, "A portmanteau test");
  const { rows, columns } = white;
  const { adjusted, parameters = dynamicParameters(sample.model) } = settings;
  const fewest = Math.floor(parameters / columns ** 2) + 1;
  const { lags = Math.max(Math.min(16, Math.floor(rows / 4)), 2 * fewest - 1) } = settings;
  if (lags < fewest) {
    throw new InputError(
      "INVALID_OPTION",
      `lags = ${lags} leaves no degrees of freedom after ${parameters} coefficients. Use at least ${fewest}.`,
    );
  }
  requireRows(rows, lags + 2, `A portmanteau test with lags = ${lags}`, "Use fewer lags.");
  const terms = lagRange(1, lags).map(
    (lag) => squaredCorrelation(white, lag) * (adjusted ? rows / (rows - lag) : 1),
  );
  return chiSquareResult(
    { test: "Portmanteau", nullHypothesis, lags },
    rows * sum(terms),
    lags * columns ** 2 - parameters,
  );
}

/** What the residuals were computed from, on their rows, and how many of their own lags that holds. */
function nullRegressors({ values, model }: Sample): { design: Matrix; ownLags: number } {
  if (model instanceof RegressionModel) return { design: model.currentSystem.values, ownLags: 0 };
  if (!(model instanceof LinearModel)) return { design: ones(values.rows), ownLags: 0 };
  const { process, panel, spec } = model;
  const { responses, inputs } = splitRoles(panel, spec);
  const first = panel.length - values.rows;
  const exogLags = lagRange(process.firstExogLag, lastExogLag(process, inputs.columns));
  const ownLags = order(process.ma);
  const design = beside([
    ones(values.rows),
    lagMatrix(responses, lagRange(1, order(process.ar)), first),
    lagMatrix(inputs, exogLags, first),
    lagMatrix(values, lagRange(1, ownLags), 0),
  ]);
  return { design, ownLags };
}

export const breuschGodfreySchema = z.strictObject({
  lags: count().optional().describe("lags tested; by default 5, or as many as the rows allow"),
  form: z
    .enum(["lm", "edgerton-shukur"])
    .default("lm")
    .describe("chi-square, or Rao's F, which holds its size on short samples"),
});
/** The options of {@link breuschGodfreyTest}. */
export type BreuschGodfreyOptions = z.input<typeof breuschGodfreySchema>;

/** Breusch and Godfrey's test: do lagged residuals add to the model's own regressors? */
export function breuschGodfreyTest(
  tested: Tested,
  options: BreuschGodfreyOptions = {},
): TestResult {
  const settings = parseOptions(breuschGodfreySchema, options, "breuschGodfreyTest");
  const sample = readSample(tested, "A Breusch-Godfrey test");
  whiten(sample, "A Breusch-Godfrey test");
  const { values } = sample;
  const { rows, columns: size } = values;
  const { design, ownLags } = nullRegressors(sample);
  const roomFor = Math.floor((rows - design.columns) / (2 * size));
  const { lags = Math.max(1, Math.min(5, roomFor)) } = settings;
  const added = lags * size;
  requireRows(
    rows,
    design.columns + added + size,
    `A Breusch-Godfrey test with lags = ${lags}`,
    "Use fewer lags, or portmanteauTest.",
  );
  const lagged = lagMatrix(values, lagRange(ownLags + 1, ownLags + lags), 0);
  const [without, within] = [design, beside([design, lagged])].map((regressors) =>
    crossProduct(leastSquares(regressors, values).residuals),
  );
  const df = added * size;
  if (settings.form === "lm") {
    const statistic = rows * (size - trace(solve(without, within)));
    return chiSquareResult({ test: "Breusch-Godfrey", nullHypothesis, lags }, statistic, df);
  }
  const spread = size ** 2 + added ** 2 - 5;
  const power = spread > 0 ? Math.sqrt((df ** 2 - 4) / spread) : 1;
  const freedom = (rows - design.columns - added - (size - added + 1) / 2) * power - df / 2 + 1;
  const statistic =
    (Math.expm1((logDeterminant(without) - logDeterminant(within)) / power) * freedom) / df;
  return fResult(
    { test: "Edgerton-Shukur", nullHypothesis, lags },
    statistic,
    df,
    Math.floor(freedom),
  );
}
