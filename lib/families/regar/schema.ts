import { z } from "zod";
import { count } from "../../base/options";
import type { Exog } from "../../model/exog";
import { lambdaOption } from "../../model/penalized/options";
import { exogOption, type Resolved, specSchema } from "../../model/spec";

const levels = z.array(z.number().min(0).max(1e200)).optional();

export const regarSchema = specSchema("regar", {
  exog: exogOption,
  lags: count(0).optional().describe("longest AR lag; by default from the frequency and length"),
  form: z
    .enum(["errors", "arx"])
    .default("errors")
    .describe("whether the regression's errors are autoregressive, or the response itself"),
  penalty: z
    .enum(["adaptive", "lasso", "none"])
    .default("adaptive")
    .describe("adaptive divides each penalty by the size of an unpenalised estimate"),
  lambda: lambdaOption.describe("the penalty on covariates, or several to try; by default a grid"),
  arLambda: lambdaOption.describe(
    "the penalty on AR terms, or several to try; by default lambda's value, or for lasso a grid",
  ),
  weights: z
    .strictObject({
      exog: levels.describe("what lambda is multiplied by, for each covariate"),
      ar: levels.describe("what arLambda is multiplied by, for each lag"),
    })
    .optional(),
  criterion: z
    .enum(["bic", "holdout"])
    .default("bic")
    .describe("choose the penalties by BIC, or by one-step errors on the second half"),
  equationLambdas: levels.describe("each response's lambda, used as given"),
  equationArLambdas: levels.describe("each response's arLambda, used as given"),
  standardize: z.boolean().default(true).describe("penalise in units free of the data's scale"),
  intercept: z.boolean().default(true).describe("fit an unpenalised intercept"),
  tolerance: z.number().positive().max(1).default(1e-10).describe("optimality error allowed"),
  maxIterations: count().default(10_000).describe("the most alternations"),
});

export type RegarSettings = Resolved<z.output<typeof regarSchema>, { lags: number; exog?: Exog }>;

/** `model.spec` of `regar`: its options, with the defaults settled. */
export type RegarSpec = Resolved<
  RegarSettings,
  { equationLambdas: number[]; equationArLambdas: number[] }
>;
