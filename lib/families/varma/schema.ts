import { z } from "zod";
import { count } from "../../base/options";
import { criterionOption } from "../../model/criteria";
import type { Exog } from "../../model/exog";
import { componentList, kroneckerList, type ScalarComponent } from "../../model/pattern";
import { exogOption, type Resolved, seedOption, specSchema } from "../../model/spec";
import { kroneckerMethods } from "../../stats/identification/kronecker";
import { rankingShape, scoreOption } from "../../stats/ranks/options";

export const methodNames = [
  "exact",
  "conditional",
  "em",
  "hannan-rissanen",
  "iols",
  "dufour-jouini",
  "hannan-kavalieris",
  "koreisha-pukkila",
  "rank",
] as const;

export const termNames = [
  "mean",
  "trend",
  "lag-zero",
  "ar",
  "seasonal-ar",
  "exog",
  "ma",
  "seasonal-ma",
  "impact",
] as const;
export type TermName = (typeof termNames)[number];

/** The terms of the two lag polynomials. */
export const dynamicTerms = ["lag-zero", "ar", "seasonal-ar", "ma", "seasonal-ma"] as const;

const vector = z.array(z.number().nullable());
const blocks = z.array(z.array(vector));

/** Values for some of the coefficients, with null for the others. */
const someCoefficients = z.strictObject({
  mean: vector.optional(),
  trend: vector.optional(),
  lagZero: z.array(vector).optional(),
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
  kronecker: z
    .union([
      kroneckerList,
      kroneckerList.element,
      z.enum(kroneckerMethods),
      z.strictObject({
        rank: count().describe("how many first series have index 1; the rest have 0"),
      }),
    ])
    .optional()
    .describe(`echelon form: each series' index, one for all, or ${kroneckerMethods.join(", ")}`),
  components: z
    .union([componentList, z.literal("auto")])
    .optional()
    .describe("scalar components: each series' { lags, maLags } as JSON, or auto"),
  intercept: z.boolean().default(true).describe("estimate the mean"),
  trend: z.boolean().default(false).describe("let the mean follow a straight line"),
  seasonal: z
    .strictObject({
      period: count(2).optional().describe("rows in a season's cycle; by default from the dates"),
      lags: count(0).optional().describe("order of the seasonal AR factor"),
      maLags: count(0).optional().describe("order of the seasonal MA factor"),
      side: z
        .enum(["right", "left"])
        .optional()
        .describe("where the seasonal factors stand; by default right"),
    })
    .optional(),
  exog: exogOption,
  exogEffect: z
    .enum(["dynamic", "level"])
    .default("dynamic")
    .describe("whether exogenous series pass through the AR part, or only shift the mean"),
  fixed: someCoefficients.optional().describe("coefficients to hold, with null for the free ones"),
  restrictions: z.array(restriction).optional().describe("linear restrictions on coefficients"),
  eliminate: z
    .number()
    .positive()
    .optional()
    .describe("drop lag coefficients until every |t| reaches this"),
  presample: z
    .enum(["given", "zero"])
    .optional()
    .describe("whether the conditional likelihood is given the first rows, or zeros before them"),
  longLags: count().optional().describe("lags of the long VAR that supplies the first shocks"),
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
  iols: z
    .strictObject({
      damping: z
        .number()
        .positive()
        .max(1)
        .optional()
        .describe("share of each pass's change that is taken; by default 1"),
      fallback: z
        .boolean()
        .optional()
        .describe("return Hannan and Rissanen's estimate on failure, as by default"),
      innovations: z
        .enum(["strong", "weak"])
        .optional()
        .describe("whether standard errors take the shocks as independent, or only uncorrelated"),
      bandwidth: count(0)
        .optional()
        .describe("Newey-West lags for weak innovations; by default rows^0.2"),
    })
    .optional(),
  score: scoreOption
    .optional()
    .describe("method rank's score: van-der-waerden (default), spearman, sign, or its values"),
  ranking: z
    .strictObject({
      ...rankingShape,
      laggedScore: scoreOption.optional().describe("the earlier row's score, if it differs"),
      slopes: z
        .enum(["factored", "differences"])
        .optional()
        .describe("how the cross-information is estimated; by default factored"),
      safeguard: z
        .boolean()
        .optional()
        .describe("take only steps that bring the rank equations nearer zero, as by default"),
    })
    .optional(),
});

export type VarmaOptions = z.output<typeof varmaSchema>;

export interface Seasonal {
  period: number;
  lags: number;
  maLags: number;
  side?: "right" | "left";
}

/** At most one of the two. */
export interface Structure {
  kronecker?: number[];
  components?: ScalarComponent[];
}

/** Everything is settled but the orders and what depends on them. */
export type VarmaSettings = Resolved<
  VarmaOptions,
  Structure & { seasonal?: Seasonal; exog?: Exog; tolerance: number; maxIterations: number }
>;

export interface Orders {
  lags: number;
  maLags: number;
}

/** `model.spec` of `varma`: its options, with the defaults settled. */
export type VarmaSpec = Resolved<VarmaSettings, Orders & { starts: number }>;
