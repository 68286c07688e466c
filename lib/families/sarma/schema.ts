import { z } from "zod";
import { count } from "../../base/options";
import { lowRankShape, rankChoiceShape } from "../../model/low-rank/options";
import { type Resolved, specSchema } from "../../model/spec";

const roots = z.int().min(0).max(6);

export const sarmaSchema = specSchema("sarma", {
  lags: count(0).optional().describe("lags with free coefficients; by default 0 or 1, by BIC"),
  realRoots: roots.optional().describe("exponential decays; by default 0 to 2, by BIC"),
  complexRoots: roots.optional().describe("damped cycles; by default 0 to 2, by BIC"),
  ranks: z
    .union([z.literal("full"), z.array(count().nullable()).min(2).max(2)])
    .optional()
    .describe("ranks of responses and predictors, or full; by default, or if null, from the data"),
  method: z
    .enum(["least-squares", "two-step"])
    .default("least-squares")
    .describe("two-step fits a full-rank model to principal components"),
  maxRoot: z.number().positive().lt(1).default(0.98).describe("the largest modulus of a root"),
  boundary: z
    .enum(["auto", "allow", "avoid"])
    .default("auto")
    .describe("whether a fit with a root at maxRoot may win; auto wants a clearly lower loss"),
  bicConstant: z
    .number()
    .min(0)
    .optional()
    .describe("weight of BIC's penalty; by default the leading components' share of the variance"),
  countRoots: z.boolean().default(true).describe("count the roots among BIC's parameters"),
  pilotLags: count().optional().describe("lags of the VAR that chooses the ranks"),
  ...rankChoiceShape,
  ...lowRankShape,
});

export type SarmaOptions = z.output<typeof sarmaSchema>;

export interface Orders {
  lags: number;
  realRoots: number;
  complexRoots: number;
}

export type SarmaSettings = Resolved<SarmaOptions, { ranks: number[] }>;

/** `model.spec` of `sarma`: its options, with the defaults settled. */
export type SarmaSpec = Resolved<SarmaSettings, Orders & { ridge: number; bicConstant: number }>;
