import { z } from "zod";
import { count } from "../../base/options";
import type { Exog } from "../../model/exog";
import {
  oneOrSeveral,
  type PenalizedDefaults,
  penalizedShape,
} from "../../model/penalized/options";
import { exogOption, type Resolved, specSchema } from "../../model/spec";

export const penalties = [
  "hlag-element",
  "hlag-own-other",
  "hlag-component",
  "lasso",
  "elastic-net",
  "lag-weighted",
  "mcp",
  "scad",
  "lag-group",
  "own-other-group",
  "sparse-lag-group",
  "sparse-own-other",
  "endogenous-first",
] as const;

/** A value of `sparse-var`'s `penalty`. */
export type PenaltyName = (typeof penalties)[number];

const matrix = z.array(z.array(z.number()));
const refitMethod = z.enum(["relaxed", "gls", "feasible-gls", "iterated-gls"]);

export const sparseVarSchema = specSchema("sparse-var", {
  lags: count(0).optional().describe("longest lag; by default from the frequency and length"),
  penalty: z.enum(penalties).default("hlag-element").describe("which coefficients vanish together"),
  ...penalizedShape,
  alpha: oneOrSeveral(z.number().min(0).max(1)).describe(
    "the lasso's share of a mixed penalty, or lag-weighted's exponent; several are searched",
  ),
  otherWeight: z
    .number()
    .min(0)
    .max(1e12)
    .optional()
    .describe("hlag-own-other's extra weight on other series; by default sqrt(series - 1)"),
  gamma: z.number().gt(1).optional().describe("where mcp (3) and scad (3.7) go flat, in lambdas"),
  latent: z.boolean().optional().describe("use the latent overlapping form of an hlag penalty"),
  exog: exogOption,
  exogWeight: oneOrSeveral(z.number().min(1e-12).max(1e12)).describe(
    "multiplies the penalty on exogenous terms; several are searched",
  ),
  target: z
    .union([z.literal("random-walk"), z.array(z.number()), matrix, z.array(matrix)])
    .optional()
    .describe("shrink towards random-walk, each series' own first lag, or given lag matrices"),
  refit: z
    .union([
      refitMethod,
      z.strictObject({
        method: refitMethod.describe("how the nonzero coefficients are estimated again"),
        fraction: z.number().min(0).max(1).default(1).describe("the refit's share of the result"),
        sigma: matrix.optional().describe("the innovations' covariance, for gls"),
      }),
    ])
    .optional()
    .describe("estimate the nonzero coefficients again: relaxed, feasible-gls or iterated-gls"),
  perEquation: z.boolean().optional().describe("choose a lambda for each equation"),
  equationLambdas: z
    .array(z.number().min(0).max(1e200))
    .optional()
    .describe("each equation's lambda, used as given"),
});

export type SparseVarOptions = z.output<typeof sparseVarSchema>;

/** Everything is settled but what tuning chooses. */
export type SparseVarSettings = Resolved<
  SparseVarOptions,
  PenalizedDefaults & { lags: number; exog?: Exog }
>;

/** With `equationLambdas`, `lambda` is only their median. */
export type SparseVarSpec = Resolved<
  SparseVarSettings,
  { lambda: number; alpha?: number; exogWeight?: number }
>;
