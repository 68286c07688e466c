export type { CpArModel } from "../families/cp-ar/model";
export type { CpArSpec } from "../families/cp-ar/schema";
export type { ReducedRankVarModel } from "../families/reduced-rank-var/model";
export type { ReducedRankVarSpec } from "../families/reduced-rank-var/schema";
export { type SarmaForm, varmaToSarma } from "../families/sarma/convert";
export type { SarmaModel } from "../families/sarma/model";
export type { SarmaSpec } from "../families/sarma/schema";
export type {
  TuckerFactors,
  TuckerStandardErrors,
  TuckerVarModel,
} from "../families/tucker-var/model";
export type { TuckerVarSpec } from "../families/tucker-var/schema";
export type { Loadings } from "../model/loadings";
export type { Search } from "../model/low-rank/search";
export type { CpTensor } from "../stats/tensor/components";
export {
  cpDecomposition,
  cpInteractions,
  cpToTucker,
  expandTensor,
  subspaceDistance,
  type TuckerTensor,
  tuckerDecomposition,
  tuckerToCp,
} from "../stats/tensor/decompose";
export { type FoldOptions, foldSeries } from "../stats/tensor/fold";
export type { Nested } from "../stats/tensor/nested";
export {
  backtestTensorRegression,
  predictTensor,
  type TensorBacktest,
  type TensorBacktestOptions,
  type TensorRegression,
  type TensorRegressionOptions,
  tensorRegression,
} from "../stats/tensor/regression";
