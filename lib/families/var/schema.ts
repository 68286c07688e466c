import { z } from "zod";
import { count } from "../../base/options";
import { criterionOption } from "../../model/criteria";
import type { Exog } from "../../model/exog";
import { covarianceOption } from "../../model/regression/regression-model";
import {
  fixedBlocks,
  fixedCommonTerms,
  restrictionShape,
} from "../../model/regression/restrictions";
import { type Resolved, specSchema } from "../../model/spec";
import { searchShape } from "../../stats/order-selection";

const lagSubset = z
  .array(count())
  .min(1)
  .refine((lags) => lags.every((lag, index) => index === 0 || lag > lags[index - 1]), "ascending");

export const varSchema = specSchema("var", {
  lags: z
    .union([count(0), lagSubset])
    .optional()
    .describe("the order, or a list of lags; by default chosen by the criterion"),
  criterion: criterionOption.default("aic"),
  ...searchShape,
  fixed: z
    .strictObject({ ar: fixedBlocks.optional(), ...fixedCommonTerms })
    .optional()
    .describe("coefficients to hold, as JSON shaped like the model's, with null where free"),
  ...restrictionShape,
  covariance: covarianceOption,
  parameterUncertainty: z
    .boolean()
    .default(false)
    .describe("widen forecast intervals for estimation error"),
});

export type VarOptions = z.output<typeof varSchema>;

/** `model.spec` of `var`: its options, with the defaults settled. */
export type VarSpec = Resolved<VarOptions, { lags: number | number[]; exog?: Exog }>;
