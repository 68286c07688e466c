import { z } from "zod";
import { count } from "../../base/options";
import {
  lambdaOption,
  type PenalizedDefaults,
  penalizedShape,
} from "../../model/penalized/options";
import { type Resolved, specSchema } from "../../model/spec";

export const penaltyOption = z.enum(["hlag-element", "lasso"]).default("hlag-element");

export const sparseVarmaSchema = specSchema("sparse-varma", {
  lags: count(0).optional().describe("longest AR lag; by default from the panel's size"),
  maLags: count(0).optional().describe("longest MA lag; by default from the panel's size"),
  penalty: penaltyOption.describe("which coefficients vanish together"),
  ...penalizedShape,
  maLambda: lambdaOption.describe("lambda of the MA terms; by default lambda if given, or a grid"),
  longLags: count()
    .optional()
    .describe("lags of the VAR that estimates the errors; by default from the panel's size"),
  longLambda: lambdaOption.describe("lambda of that VAR; by default tuned"),
  errors: z
    .array(z.array(z.number()))
    .optional()
    .describe("known errors, a row for each of the data's, in place of that VAR's"),
});

export type SparseVarmaOptions = z.output<typeof sparseVarmaSchema>;

export type SparseVarmaSettings = Resolved<
  SparseVarmaOptions,
  PenalizedDefaults & { lags: number; maLags: number }
>;

/** `model.spec` of `sparse-varma`: its options, with the defaults settled. */
export type SparseVarmaSpec = Resolved<
  SparseVarmaSettings,
  { lambda: number; maLambda: number; longLambda?: number }
>;
