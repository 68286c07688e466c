import { z } from "zod";
import type { Warning } from "../../base/errors";
import { count, parseOptions } from "../../base/options";
import { type DantzigProblem, solveDantzig } from "../../engine/estimators";
import { parseRun, type Run } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import { crossSectionShape, readCrossSection } from "../../model/cross-section";
import { Panel, type PanelData } from "../../panel/panel";
import { certificateWarnings, gridLambdas, interceptsOf, settleGrid, varProblem } from "./programs";
import { type ProgramOptions, programShape } from "./schema";

const varSchema = z.strictObject({ lags: count().default(1), ...programShape });
const regressionSchema = z.strictObject({ ...crossSectionShape, ...programShape });

/** The options of {@link dantzigVarPath}. */
export type DantzigPathOptions = z.input<typeof varSchema>;
/** The options of {@link dantzigRegression}. */
export type DantzigRegressionOptions = z.input<typeof regressionSchema>;

/** Each array has an entry for every lambda. */
export interface DantzigPath<Coefficients> {
  lambdas: number[];
  intercept: number[][];
  /** In the data's units. */
  coefficients: Coefficients[];
  /** The dual solutions, which prove these optimal. They are standardised if the program was. */
  duals: Coefficients[];
  /** The largest relative error in any of those proofs. */
  certificateError: number;
  warnings: Warning[];
}

async function tracePath<Coefficients>(
  problem: DantzigProblem,
  options: ProgramOptions,
  nest: (matrix: Matrix) => Coefficients,
  run: Run,
): Promise<DantzigPath<Coefficients>> {
  const grid = settleGrid(options);
  const lambdas = [options.lambda ?? (await gridLambdas(problem, grid, grid.count, run))].flat();
  const { coefficients, duals, certificateError } = await solveDantzig(
    problem,
    lambdas,
    run,
    "path",
  );
  Matrix.requireRoomForRows(2 * lambdas.length * problem.responses, coefficients[0].columns);
  return {
    lambdas,
    intercept: coefficients.map((matrix) => [...interceptsOf(problem, matrix)]),
    coefficients: coefficients.map(nest),
    duals: duals.map(nest),
    certificateError,
    warnings: certificateWarnings(certificateError),
  };
}

/**
 * The direct estimate of a VAR at each of several lambdas, from one exact path per equation.
 * Each entry of `coefficients` is shaped like a model's `ar`.
 */
export async function dantzigVarPath(
  data: PanelData,
  options: DantzigPathOptions = {},
  run?: Run,
): Promise<DantzigPath<number[][][]>> {
  const settings = parseOptions(varSchema, options, "dantzigVarPath");
  const panel = Panel.from(data);
  panel.requireComplete("Drop or fill the rows with gaps.");
  const problem = varProblem(panel.values, settings.lags, settings);
  const nest = (matrix: Matrix): number[][][] => matrix.toBlocks(matrix.rows);
  return tracePath(problem, settings, nest, parseRun(run));
}

/**
 * The Dantzig selector of some columns on others of the same row: the least |b|_1 with
 * |X'(y - X b) / n|_inf at most lambda. Each entry of `coefficients` is `[response][predictor]`.
 */
export async function dantzigRegression(
  source: PanelData,
  options: DantzigRegressionOptions,
  run?: Run,
): Promise<DantzigPath<number[][]> & { predictors: string[] }> {
  const settings = parseOptions(regressionSchema, options, "dantzigRegression");
  const { data, responses, predictors } = readCrossSection(source, settings);
  const { intercept, standardize } = settings;
  const problem = { data, responses: responses.length, lags: 0, intercept, standardize };
  const path = await tracePath(problem, settings, (matrix) => matrix.toRows(), parseRun(run));
  return { predictors, ...path };
}
