import { z } from "zod";
import { count } from "../../base/options";
import { lagsOption, lowRankShape, rankChoiceShape } from "../../model/low-rank/options";
import { lambdaOption } from "../../model/penalized/options";
import { type Resolved, specSchema } from "../../model/spec";

const { starts: _starts, seed: _seed, ...closedFormShape } = lowRankShape;

export const reducedRankSchema = specSchema("reduced-rank-var", {
  lags: lagsOption,
  rank: count().optional().describe("rank of [A1 ... Ap]; by default from the data"),
  penalty: z
    .enum(["none", "nuclear"])
    .optional()
    .describe("nuclear shrinks the singular values, in place of a fixed rank"),
  lambda: lambdaOption.describe("the nuclear norm's weight; several are validated"),
  ...rankChoiceShape,
  ...closedFormShape,
  tolerance: z.number().positive().max(1).default(1e-7).describe("of the nuclear-norm solver"),
});

export type ReducedRankOptions = z.output<typeof reducedRankSchema>;

/** It has a `rank` without the penalty, and a `lambda` with it. */
export type ReducedRankVarSpec = Resolved<
  ReducedRankOptions,
  { lags: number; penalty: "none" | "nuclear"; lambda?: number; ridge: number }
>;
