import { z } from "zod";
import { count } from "../../base/options";
import { selections } from "../../engine/sampling";
import { kroneckerList } from "../../model/pattern";
import {
  inverseGammaOption,
  type Settled,
  samplingShape,
  varianceOption,
} from "../../model/sampled/options";
import { type Resolved, specSchema } from "../../model/spec";

const structures = ["echelon", "row-degree", "none"] as const;

export const bayesVarmaSchema = specSchema("bayes-varma", {
  lags: count(0).optional().describe("largest Kronecker index, or the AR order; by default 4"),
  maLags: count(0).optional().describe("MA order, where structure is none; 0 gives a VAR"),
  structure: z
    .enum(structures)
    .optional()
    .describe("the restrictions whose indices are drawn; by default echelon"),
  kronecker: kroneckerList.optional().describe("echelon form: each series' index, held fixed"),
  indexPrior: z
    .enum(["weighted", "uniform"])
    .default("weighted")
    .describe("weighted halves an echelon form's prior for each zero that it forces"),
  ssvs: z
    .enum(selections)
    .default("soft")
    .describe("whether coefficients left out are small (soft) or zero (hard)"),
  factors: count().optional().describe("shocks behind the MA part, if fewer than the series"),
  varying: z.enum(["none", "volatility"]).default("none").describe("what drifts"),
  priors: z
    .strictObject({
      intercept: varianceOption(1, "prior variance of an intercept"),
      coefficient: varianceOption(1, "prior variance of any other coefficient"),
      spike: varianceOption(0.01, "prior variance of a coefficient that soft SSVS leaves out"),
      volatilityStart: varianceOption(10, "prior variance of the first log variance"),
      volatilityStep: inverseGammaOption(5, 0.4, "the variance of a log variance's steps"),
      factor: inverseGammaOption(5, 0.4, "a factor's variance"),
      noise: inverseGammaOption(0, 0.1, "the noise's variance"),
    })
    .prefault({}),
  ...samplingShape,
});

export type BayesVarmaOptions = z.output<typeof bayesVarmaSchema>;
/** `model.spec` of `bayes-varma`: its options, with the defaults settled. */
export type BayesVarmaSpec = Resolved<
  BayesVarmaOptions,
  Settled & { structure: (typeof structures)[number] }
>;
