import { z } from "zod";
import { count } from "../../base/options";
import { criterionOption } from "../../model/criteria";
import type { Exog } from "../../model/exog";
import { exogOption, type Resolved, seedOption, specSchema } from "../../model/spec";

export const methodNames = ["exact", "conditional", "em", "hannan-rissanen"] as const;

export const termNames = [
  "mean",
  "trend",
  "ar",
  "seasonal-ar",
  "exog",
  "ma",
  "seasonal-ma",
  "impact",
] as const;
export type TermName = (typeof termNames)[number];

const vector = z.array(z.number().nullable());
const blocks = z.array(z.array(vector));

/** Values for some of the coefficients, with null for the others. */
const someCoefficients = z.strictObject({
  mean: vector.optional(),
  trend: vector.optional(),
  ar: blocks.optional(),
  ma: blocks.optional(),
  seasonalAr: blocks.optional(),
  seasonalMa: blocks.optional(),
  exog: blocks.optional(),
  impact: z.array(vector).optional(),
});
export type SomeCoefficients = z.output<typeof someCoefficients>;

/** A weighted sum of coefficients, labelled as `coefficients()` labels them, equals `value`. */
const restriction = z.strictObject({
  terms: z
    .array(
      z.strictObject({
        equation: z.string(),
        term: z.enum(termNames),
        predictor: z.string().nullish(),
        lag: count(0).nullish(),
        weight: z.number().default(1),
      }),
    )
    .min(1),
  value: z.number().default(0),
});
export type Restriction = z.output<typeof restriction>;

export const varmaSchema = specSchema("varma", {
  lags: count(0).optional().describe("AR order; by default chosen by the criterion"),
  maLags: count(0).optional().describe("MA order; by default chosen by the criterion"),
  maxLags: z.int().min(0).max(24).default(3).describe("the highest order that the criterion tries"),
  criterion: criterionOption.default("bic"),
  method: z.enum(methodNames).default("exact").describe("estimator"),
  intercept: z.boolean().default(true).describe("estimate the mean"),
  trend: z.boolean().default(false).describe("let the mean follow a straight line"),
  seasonal: z
    .strictObject({
      period: count(2).optional().describe("rows in a season's cycle; by default from the dates"),
      lags: count(0).optional().describe("order of the seasonal AR factor"),
      maLags: count(0).optional().describe("order of the seasonal MA factor"),
    })
    .optional(),
  exog: exogOption,
  exogEffect: z
    .enum(["dynamic", "level"])
    .default("dynamic")
    .describe("whether exogenous series pass through the AR part, or only shift the mean"),
  fixed: someCoefficients.optional().describe("coefficients to hold, with null for the free ones"),
  restrictions: z.array(restriction).optional().describe("linear restrictions on coefficients"),
  shocks: z
    .enum(["reduced", "orthogonal"])
    .default("reduced")
    .describe("the shocks that the estimated MA coefficients multiply"),
  trim: z
    .number()
    .min(0)
    .max(0.25)
    .default(0)
    .describe("share of each tail of each series that estimation treats as missing"),
  information: z
    .enum(["auto", "observed", "expected", "outer-product", "known-shocks", "none"])
    .default("auto")
    .describe("information matrix behind the standard errors"),
  starts: z.int().min(1).max(1000).optional().describe("starting points to search from"),
  start: someCoefficients.optional(),
  seed: seedOption,
  tolerance: z
    .number()
    .positive()
    .max(1)
    .optional()
    .describe("twice the gain in log-likelihood that may remain"),
  maxIterations: count().optional().describe("iteration limit of each start"),
  em: z
    .strictObject({
      noise: z
        .number()
        .positive()
        .optional()
        .describe("EM's noise as a fixed share of the starting variances; by default it adapts"),
      backcast: count(0).optional().describe("rows that EM imputes before the first"),
      finish: z.boolean().optional().describe("follow EM with the quasi-Newton search"),
    })
    .optional(),
});

export type VarmaOptions = z.output<typeof varmaSchema>;

export interface Seasonal {
  period: number;
  lags: number;
  maLags: number;
}

/** Everything is settled but the orders and what depends on them. */
export type VarmaSettings = Resolved<
  VarmaOptions,
  { seasonal?: Seasonal; exog?: Exog; tolerance: number; maxIterations: number }
>;

export interface Orders {
  lags: number;
  maLags: number;
}

export type VarmaSpec = Resolved<VarmaSettings, Orders & { starts: number }>;
