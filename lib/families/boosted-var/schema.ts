import { z } from "zod";
import { count } from "../../base/options";
import { type Resolved, seedOption, specSchema } from "../../model/spec";
import { validationShape } from "../../model/validation";

const steps = z.int().min(0).max(1e6).optional();

export const adjustOption = z.enum(["none", "bonferroni"]);

/** The options that a VAR and a cross-section share. */
export const boostingShape = {
  learningRate: z.number().gt(0).max(1).default(0.1).describe("the share of each step taken"),
  steps: steps.describe("steps to take; by default chosen"),
  maxSteps: steps.describe("the most steps tried; by default 500, or more if componentwise"),
  criterion: z
    .enum(["aic", "aicc", "bic"])
    .optional()
    .describe("choose the steps by this, and not by validation"),
  validation: z
    .strictObject({
      method: z
        .enum(["holdout", "folds"])
        .default("holdout")
        .describe("choose the steps on the last rows, or by cross-validation"),
      start: validationShape.start,
      end: validationShape.end,
      folds: z.int().min(2).max(1000).default(5).describe("folds of the cross-validation"),
      shuffle: z.boolean().optional().describe("deal rows to the folds at random"),
      rule: validationShape.rule,
    })
    .optional(),
  prune: z
    .union([z.boolean(), z.number().gt(0).lt(1)])
    .optional()
    .describe("at every step, zero the coefficients whose p-value is above this; true is 0.05"),
  adjust: adjustOption.default("none").describe("multiply p-values by the number of coefficients"),
  standardize: z.boolean().default(true).describe("weigh every response alike in choosing a step"),
  seed: seedOption,
};

export const boostedVarSchema = specSchema("boosted-var", {
  lags: count().optional().describe("longest lag; by default from the frequency and length"),
  method: z
    .enum(["group", "row", "componentwise"])
    .default("group")
    .describe("what a step picks: a series with all its lags, one lag of it, or one coefficient"),
  ...boostingShape,
});

export type BoostingOptions = z.output<z.ZodObject<typeof boostingShape>>;

/** `model.spec` of `boosted-var`: its options, with the defaults settled. */
export type BoostedVarSpec = Resolved<
  z.output<typeof boostedVarSchema>,
  { lags: number; steps: number }
>;
