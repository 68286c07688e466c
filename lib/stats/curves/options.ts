import { z } from "zod";
import { count } from "../../base/options";
import { groupingShape } from "../segmentation/grouping";

/** How a row holds its curves. */
export const gridShape = {
  points: count()
    .optional()
    .describe("columns per curve, the curves side by side; by default a row is one curve"),
  grid: z.array(z.number()).min(2).optional().describe("the points' positions, if uneven"),
  fourier: count().optional().describe("first smooth the curves to this many Fourier functions"),
  spline: z
    .union([z.boolean(), z.number().min(0)])
    .default(false)
    .describe("first smooth by a cubic spline with this penalty; true chooses it by GCV"),
};

export type GridOptions = z.output<z.ZodObject<typeof gridShape>>;

/** What `segmentCurves` and the family `functional` share. */
export const curveSegmentShape = {
  correlationLags: count(0)
    .optional()
    .describe("autocovariances behind the groups; by default 5, or 3 below 100 rows"),
  rotate: z.boolean().default(true).describe("transform the curves before grouping them"),
  threshold: z
    .union([z.boolean(), z.number().min(0)])
    .optional()
    .describe("zero the autocovariances of smaller norm; true validates a level for each lag"),
  folds: count(2).default(5).describe("of the thresholds' cross-validation"),
  rounds: count().default(1).describe("segment again within each group, this many times in all"),
  grouping: z
    .enum(["ratio", "apart", "together"])
    .optional()
    .describe("by the ratio rule, each curve alone, or all in one group"),
  ...groupingShape,
  pairShare: z.number().min(0).max(1).optional().describe("connect this share of the pairs"),
  merges: count(0).default(0).describe("then merge the closest groups this many times"),
};

export type CurveSegmentSettings = z.output<z.ZodObject<typeof curveSegmentShape>> & {
  lags?: number;
};
