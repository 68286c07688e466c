import { z } from "zod";
import { count } from "../../base/options";
import { lagsOption, lowRankShape, rankChoiceShape } from "../../model/low-rank/options";
import { lambdaOption } from "../../model/penalized/options";
import { type Resolved, specSchema } from "../../model/spec";

export const tuckerSchema = specSchema("tucker-var", {
  lags: lagsOption,
  ranks: z
    .array(count().nullable())
    .min(3)
    .max(3)
    .optional()
    .describe("ranks of responses, predictors and lags; by default, or if null, from the data"),
  method: z
    .enum(["multilinear", "shorr"])
    .optional()
    .describe("shorr gives sparse loadings, and is implied by a lambda"),
  lambda: lambdaOption.describe("weight of the product of the loadings' l1 norms; chosen by BIC"),
  modeLambdas: z
    .array(z.number().min(0).max(1e200))
    .min(3)
    .max(3)
    .optional()
    .describe("a weight for each loading matrix's own l1 norm, in place of lambda"),
  penalizeLags: z.boolean().default(true).describe("include the lag loadings in lambda's product"),
  sparseStarts: z.int().min(1).max(100).default(1).describe("starting points of shorr"),
  sparseTolerance: z.number().positive().max(1).default(1e-5).describe("shorr's last step size"),
  ...rankChoiceShape,
  ...lowRankShape,
});

export type TuckerOptions = z.output<typeof tuckerSchema>;

export type TuckerSettings = Resolved<
  TuckerOptions,
  { lags: number; ranks: number[]; method: "multilinear" | "shorr"; ridge: number }
>;

/** `model.spec` of `tucker-var`: its options, with the defaults settled. */
export type TuckerVarSpec = Resolved<TuckerSettings, { lambda?: number }>;
