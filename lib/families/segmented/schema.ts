import { z } from "zod";
import { count } from "../../base/options";
import { groupOrderShape } from "../../model/reduction/group-var";
import { type Resolved, specSchema } from "../../model/spec";
import { segmentLagsOption, segmentShape } from "../../stats/segmentation/options";

export const segmentedSchema = specSchema("segmented", {
  ...groupOrderShape,
  segmentLags: segmentLagsOption,
  ...segmentShape,
  difference: z
    .strictObject({
      period: count().describe("difference components at this lag before their VAR"),
      components: z.array(count(0)).optional().describe("their positions; by default all"),
    })
    .optional(),
});

/** Components change from one sample to the next, so groups and orders are found at every fit. */
export type SegmentedSpec = Resolved<
  z.output<typeof segmentedSchema>,
  { lags: number; correlationLags: number }
>;
