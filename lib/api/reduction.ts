export type { SegmentedModel } from "../families/segmented/model";
export type { SegmentedSpec } from "../families/segmented/schema";
export { type Segmentation, segment } from "../stats/segmentation";
export type { Merge } from "../stats/segmentation/grouping";
export type { SegmentOptions } from "../stats/segmentation/options";
