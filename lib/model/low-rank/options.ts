import { z } from "zod";
import { count } from "../../base/options";
import type { Panel } from "../../panel/panel";
import { requireRows } from "../origins";
import { lambdaOption } from "../penalized/options";
import { defaultLags, seedOption } from "../spec";
import { validationShape } from "../validation";

export const lagsOption = count()
  .optional()
  .describe("longest lag; by default from the frequency and length");

/** The options of every low-rank estimator. */
export const searchShape = {
  ridge: lambdaOption.describe(
    "adds this times the squared coefficients to RSS/n; several are validated",
  ),
  starts: z.int().min(1).max(1000).default(6).describe("starting points; the best end is kept"),
  seed: seedOption,
  tolerance: z.number().positive().max(1).default(1e-10).describe("relative loss left at the end"),
  maxIterations: count().default(3000).describe("iteration limit of each start"),
  intercept: z.boolean().default(true).describe("fit an intercept"),
};

/** And those of the families. */
export const lowRankShape = {
  ...searchShape,
  standardize: z.boolean().default(true).describe("give every series the same weight"),
  validation: z
    .strictObject({
      ...validationShape,
      refitEvery: count().optional().describe("targets between fits; by default there is one fit"),
    })
    .prefault({}),
};

export type LowRankOptions = z.output<z.ZodObject<typeof lowRankShape>>;

const rankRule = z.enum(["validated", "ratio"]);

export type RankRule = z.output<typeof rankRule>;

/** The options of the families that read their ranks from a nuclear-norm VAR. */
export const rankChoiceShape = {
  rankRule: rankRule
    .default("validated")
    .describe("ratio takes the largest gap in singular values; validated may raise those ranks"),
  pilotLambda: lambdaOption.describe(
    "penalty of the nuclear-norm VAR that chooses the ranks; by default validated",
  ),
};

/** Rows that a fit needs besides its lags. */
export const spareRows = 3;

export function settleLags(panel: Panel, given: number | undefined): number {
  const lags = given ?? defaultLags(panel.frequency, panel.length);
  requireRows(panel.length, lags + spareRows, `lags = ${lags}`, "Add rows or use fewer lags.");
  return lags;
}
