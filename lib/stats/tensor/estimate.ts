import { z } from "zod";
import { tabulate } from "../../base/arrays";
import { InputError } from "../../base/errors";
import { count } from "../../base/options";
import { beside } from "../../engine/algebra";
import type { Run } from "../../engine/job";
import { type CpCandidate, cpRegression, type Descent } from "../../engine/low-rank";
import type { Matrix } from "../../engine/matrix";
import { rollPenalized } from "../../engine/penalized";
import { extent } from "../../engine/tensor";
import { searchShape } from "../../model/low-rank/options";
import { meanSquare } from "../../model/low-rank/sample";
import { choose, ridgeCandidates, type Score, type Trail } from "../../model/low-rank/search";
import { type CpTensor, toCpTensor } from "./components";

/** The options of tensor regression and of `cp-ar`. */
export const cpShape = {
  rank: z.int().min(1).max(1000).optional().describe("rank-one components; by default validated"),
  maxRank: z.int().min(1).max(100).default(6).describe("the largest rank that is validated"),
  sparsity: z
    .union([z.literal("auto"), count(), z.array(count()).min(2)])
    .optional()
    .describe("most nonzero entries in a loading: one number, one for each mode, or auto"),
  pilot: z.enum(["ridge", "lasso"]).default("ridge").describe("what the first start decomposes"),
  ...searchShape,
  tolerance: z.number().positive().max(1).default(1e-8).describe("relative gain of the last sweep"),
  maxIterations: count().default(1000).describe("the most sweeps"),
};

export type CpOptions = z.output<z.ZodObject<typeof cpShape>>;

/** The sizes of the response's modes and then the predictor's. */
export interface CpLayout {
  shape: number[];
  responseModes: number;
}

/** A centred row for each time. */
export interface CpData {
  responses: Matrix;
  predictors: Matrix;
}

/** The lasso's coefficients at half the universal penalty; undefined if they are all zero. */
async function lassoPilot(data: CpData, run: Run): Promise<Float64Array | undefined> {
  const { rows, columns: inputs } = data.predictors;
  const series = data.responses.columns;
  const request = {
    regression: {
      data: beside([data.responses, data.predictors]),
      shape: { series, lags: 0, inputs, inputLags: 1, firstInputLag: 0, lead: 0 },
      ...{ intercept: true, standardize: true, meanLoss: true },
    },
    candidates: [
      { penalty: { name: "lasso" }, lambda: Math.sqrt(Math.log(inputs + 1) / rows / 2) },
    ],
    windows: [{ first: 0, end: rows }],
    ...{ tolerance: 1e-3, maxIterations: 10_000, horizon: 0, keepCoefficients: true },
  };
  const [{ coefficients, nonzero }] = await rollPenalized(request, run, "pilot");
  return nonzero > 0 ? coefficients.transpose().values : undefined;
}

export async function fitCandidates(
  data: CpData,
  layout: CpLayout,
  { starts, seed, tolerance, maxIterations, pilot }: CpOptions,
  candidates: readonly CpCandidate[],
  run: Run,
  stage: string,
): Promise<(Descent & { tensor: CpTensor; loss: number })[]> {
  const search =
    stage === "validation"
      ? { starts: Math.min(starts, 3), seed, tolerance: 1e-6, maxIterations: 100 }
      : { starts, seed, tolerance, maxIterations };
  const start = pilot === "lasso" ? await lassoPilot(data, run) : undefined;
  const request = { ...data, ...layout, ...search, candidates, pilot: start };
  const fits = await cpRegression(request, run, stage);
  return fits.map(({ components, ...fit }) => ({ ...fit, tensor: toCpTensor(components) }));
}

function requireFitting({ rank = 1, sparsity }: CpOptions, shape: number[], most: number): void {
  const modes = `the modes have sizes ${shape.join(", ")}`;
  if (rank > most) {
    throw new InputError("INVALID_OPTION", `rank is ${rank}, but ${modes}, which allow ${most}.`);
  }
  if (Array.isArray(sparsity) && sparsity.length !== shape.length) {
    const message = `sparsity has ${sparsity.length} numbers, but ${modes}. Give one for each.`;
    throw new InputError("INVALID_OPTION", message);
  }
}

/** Validates what the options leave open, in turn: ridge, rank, sparsity and rank again. */
export async function chooseComponents(
  options: CpOptions,
  { shape, responseModes }: CpLayout,
  predictors: Matrix,
  validation: { rule: "min" | "one-se"; score(candidates: CpCandidate[]): Promise<Score[]> },
  trail: Trail,
): Promise<CpCandidate> {
  const { rank, maxRank, sparsity } = options;
  const longest = Math.max(...shape);
  const most = extent(shape) / longest;
  requireFitting(options, shape, most);
  const limit = (level: number | number[]): number[] =>
    shape.map((size, mode) => Math.min(size, Array.isArray(level) ? level[mode] : level));
  const ranks = rank === undefined ? tabulate(Math.min(maxRank, most), (at) => at + 1) : [rank];
  let current = {
    rank: ranks[(ranks.length - 1) >> 1],
    limits: limit(sparsity === "auto" ? longest : (sparsity ?? longest)),
    ridge: 0,
  };
  const settle = async (
    option: string,
    values: number[],
    change: (value: number) => Partial<CpCandidate>,
  ): Promise<void> => {
    const tried = values.map((value) => ({ ...current, ...change(value) }));
    const value = await choose(
      trail,
      option,
      values,
      () => validation.score(tried),
      validation.rule,
    );
    current = tried[values.indexOf(value)];
  };
  const width = Math.max(...shape.slice(responseModes));
  const size = { rows: predictors.rows, width, variance: meanSquare(predictors) };
  const ridges = ridgeCandidates(options.ridge, rank === undefined, size);
  await settle("ridge", ridges, (ridge) => ({ ridge }));
  await settle("rank", ranks, (value) => ({ rank: value }));
  if (sparsity === "auto") {
    const levels = [1];
    for (let level = 1; level < longest; levels.push(level)) {
      level = Math.min(Math.max(level + 1, Math.floor(1.4 * level)), longest);
    }
    await settle("sparsity", levels, (level) => ({ limits: limit(level) }));
    await settle("rank", ranks, (value) => ({ rank: value }));
  }
  return current;
}
