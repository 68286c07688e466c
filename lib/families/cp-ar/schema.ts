import { z } from "zod";
import { count } from "../../base/options";
import { lowRankShape } from "../../model/low-rank/options";
import { type Resolved, specSchema } from "../../model/spec";
import { validationShape } from "../../model/validation";
import { cpShape } from "../../stats/tensor/estimate";

const { rule } = validationShape;

export const cpArSchema = specSchema("cp-ar", {
  lags: count().optional().describe("longest lag; by default 1, or from the frequency for vectors"),
  shape: z
    .array(count())
    .min(1)
    .max(8)
    .optional()
    .describe("sizes that fold each row into a tensor, the first index running fastest"),
  ...cpShape,
  standardize: z
    .boolean()
    .optional()
    .describe("give every series the same weight; by default only if a row is a vector"),
  validation: lowRankShape.validation
    .unwrap()
    .extend({
      rule: rule
        .unwrap()
        .default("one-se")
        .describe(rule.description ?? ""),
    })
    .prefault({}),
});

export type CpArSettings = Resolved<
  z.output<typeof cpArSchema>,
  { lags: number; shape: number[]; standardize: boolean }
>;

/** `model.spec` of `cp-ar`: its options, with the defaults settled. */
export type CpArSpec = Resolved<CpArSettings, { rank: number; ridge: number; sparsity?: number[] }>;

/** The response's modes, the predictor's, and the lag unless there is only one. */
export function modeSizes({ shape, lags }: Pick<CpArSettings, "shape" | "lags">): number[] {
  return [...shape, ...shape, ...(lags > 1 ? [lags] : [])];
}
