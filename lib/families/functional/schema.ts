import { z } from "zod";
import { count } from "../../base/options";
import { groupOrderShape } from "../../model/reduction/group-var";
import { type Resolved, specSchema } from "../../model/spec";
import { curveSegmentShape, gridShape } from "../../stats/curves/options";

export const functionalSchema = specSchema("functional", {
  ...gridShape,
  ...groupOrderShape,
  segmentLags: count()
    .optional()
    .describe(
      "autocovariances behind the transformation and the scores; by default 5, or 3 below 100 rows",
    ),
  ...curveSegmentShape,
  scores: z
    .enum(["dynamic", "static"])
    .default("dynamic")
    .describe("from each group's autocovariances, or from each curve's own variance"),
  rank: count().optional().describe("scores per group, or if static per curve"),
  explained: z
    .number()
    .gt(0)
    .max(1)
    .optional()
    .describe("keep the scores that hold this share of the eigenvalues"),
  rankOffset: z
    .number()
    .min(0)
    .optional()
    .describe("added to both terms of the eigenvalue ratio that chooses rank"),
});

/** Components change from one sample to the next, so groups and ranks are found at every fit. */
export type FunctionalSpec = Resolved<
  z.output<typeof functionalSchema>,
  {
    points: number;
    lags: number;
    segmentLags: number;
    correlationLags: number;
    threshold: boolean | number;
  }
>;
