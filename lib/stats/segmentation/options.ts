import { z } from "zod";
import { count } from "../../base/options";
import { preparationOptions } from "../../model/preparation/options";
import { groupingShape } from "./grouping";

export const segmentLagsOption = count()
  .default(5)
  .describe("autocovariances behind the transformation");

/** What `segment` and the family `segmented` share. */
export const segmentShape = {
  correlationLags: count(0)
    .optional()
    .describe("cross-correlations behind the groups; by default 10 log10(rows / series)"),
  threshold: z
    .union([z.boolean(), z.number().min(0)])
    .default(false)
    .describe("zero the autocovariances below this; true sets the level from the data's size"),
  thresholdScale: z.number().positive().default(2).describe("multiplies the level that true sets"),
  moments: z
    .number()
    .gt(2)
    .optional()
    .describe("finite moments of heavy-tailed data, for the level that true sets"),
  precision: z
    .union([z.literal("clime"), z.array(z.array(z.number()))])
    .optional()
    .describe("standardise by this inverse covariance, or by a sparse estimate of it"),
  prewhiten: z.boolean().default(true).describe("filter each component by an AR before grouping"),
  fdr: z
    .number()
    .gt(0)
    .lt(1)
    .optional()
    .describe("group by tests at this false discovery rate, in place of the ratio rule"),
  ...groupingShape,
};

export const segmentSchema = z.strictObject({
  lags: segmentLagsOption,
  ...segmentShape,
  volatility: z.boolean().default(false).describe("segment the conditional covariance"),
  correlogram: z.boolean().default(false).describe("also return the cross-correlations"),
  ...preparationOptions,
});

/** The options of {@link segment}. */
export type SegmentOptions = z.input<typeof segmentSchema>;

export type SegmentSettings = z.output<z.ZodObject<typeof segmentShape>> & {
  lags: number;
  volatility?: boolean;
  correlogram?: boolean;
};
