import { z } from "zod";
import { count } from "../../base/options";
import type { Exog } from "../../model/exog";
import { covarianceOption } from "../../model/regression/regression-model";
import {
  fixedBlocks,
  fixedCommonTerms,
  fixedMatrix,
  restrictionShape,
} from "../../model/regression/restrictions";
import { type Resolved, specSchema } from "../../model/spec";
import { johansenShape } from "../../stats/cointegration/johansen";

export const vecmSchema = specSchema("vecm", {
  rank: count(0).optional().describe("cointegrating relations; by default from the trace test"),
  ...johansenShape,
  beta: z
    .array(z.array(z.number()).min(1))
    .optional()
    .describe("known relations, as JSON: a row for each series and restricted term"),
  fixed: z
    .strictObject({
      alpha: fixedMatrix.optional(),
      gamma: fixedBlocks.optional(),
      ...fixedCommonTerms,
    })
    .optional()
    .describe("coefficients to hold, as JSON shaped like the model's, with null where free"),
  ...restrictionShape,
  covariance: covarianceOption,
});

export type VecmOptions = z.output<typeof vecmSchema>;

/** `model.spec` of `vecm`: its options, with the defaults settled. */
export type VecmSpec = Resolved<VecmOptions, { lags: number; rank: number; exog?: Exog }>;
