export type { FactorModel } from "../families/factor/model";
export type { FactorSpec } from "../families/factor/schema";
export type { FunctionalModel } from "../families/functional/model";
export type { FunctionalSpec } from "../families/functional/schema";
export type { SegmentedModel } from "../families/segmented/model";
export type { SegmentedSpec } from "../families/segmented/schema";
export {
  type Clustering,
  type ClusterOptions,
  clusterSeries,
  type SeriesCluster,
} from "../stats/clustering";
export {
  type CurveCorrelationOptions,
  type CurveCorrelations,
  type CurveSegmentation,
  curveCorrelations,
  type SegmentCurvesOptions,
  segmentCurves,
} from "../stats/curves";
export { type FactorAnalysis, type FactorAnalysisOptions, factorAnalysis } from "../stats/factors";
export type { RankCriteria } from "../stats/factors/rank";
export { type Segmentation, segment } from "../stats/segmentation";
export type { Merge } from "../stats/segmentation/grouping";
export type { SegmentOptions } from "../stats/segmentation/options";
