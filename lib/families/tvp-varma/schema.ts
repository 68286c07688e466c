import { z } from "zod";
import { count } from "../../base/options";
import { kroneckerList } from "../../model/pattern";
import {
  inverseGammaOption,
  type Settled,
  samplingShape,
  varianceOption,
} from "../../model/sampled/options";
import { type Resolved, specSchema } from "../../model/spec";

export const tvpVarmaSchema = specSchema("tvp-varma", {
  lags: count(0).optional().describe("AR order; by default 2"),
  maLags: count(0).optional().describe("MA order; by default 1, and 0 gives a VAR"),
  varying: z
    .enum(["none", "volatility", "ma", "all"])
    .default("all")
    .describe("what drifts, each choice including those before it"),
  kronecker: kroneckerList.optional().describe("echelon form: each series' index"),
  zeros: z
    .array(
      z.strictObject({
        term: z.enum(["ar", "ma", "exog"]),
        equation: z.string().optional(),
        predictor: z.string().optional(),
        lag: count(0).optional(),
      }),
    )
    .optional()
    .describe("coefficients held at zero, as JSON: { term, equation, predictor, lag }"),
  priors: z
    .strictObject({
      intercept: varianceOption(100, "prior variance of an intercept"),
      coefficient: varianceOption(1, "prior variance of any other coefficient"),
      coefficientDrift: varianceOption(
        0.001,
        "prior mean of the variance of a coefficient's steps",
      ),
      volatilityStart: varianceOption(10, "prior variance of the first log variance"),
      volatilityDrift: varianceOption(0.01, "prior mean of the variance of a log variance's steps"),
      factor: inverseGammaOption(3, 2, "a factor's variance"),
      noise: inverseGammaOption(0, 0.1, "the noise's variance"),
    })
    .prefault({}),
  ...samplingShape,
});

export type TvpVarmaOptions = z.output<typeof tvpVarmaSchema>;
/** `model.spec` of `tvp-varma`: its options, with the defaults settled. */
export type TvpVarmaSpec = Resolved<TvpVarmaOptions, Settled>;
