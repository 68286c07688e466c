export type { VarmaRoute } from "../engine/varma";
export type {
  ExponentialSmoothingModel,
  ExponentialSmoothingSpec,
} from "../families/exponential-smoothing/model";
export type { Correlogram } from "../families/varma/correlogram";
export {
  type AutocovarianceOptions,
  type SimulateVarmaOptions,
  simulateVarma,
  type VarmaGradient,
  type VarmaLikelihood,
  type VarmaLikelihoodOptions,
  varmaAutocovariances,
  varmaLogLikelihood,
  varmaSmooth,
} from "../families/varma/functions";
export type { VarmaProcess } from "../families/varma/known-process";
export type { VarmaCoefficient, VarmaModel } from "../families/varma/model";
export type { OrderCandidate, VarmaConvergence } from "../families/varma/parameters";
export type { VarmaSpec } from "../families/varma/schema";
export type { VarmaSmoothing } from "../families/varma/smoothing";
export type { ByTerm as VarmaEstimates } from "../families/varma/table";
export {
  componentPattern,
  echelonPattern,
  type ScalarComponent,
  type VarmaPattern,
} from "../model/pattern";
export {
  type ExtendedCrossCorrelationOptions,
  type ExtendedCrossCorrelations,
  extendedCrossCorrelations,
  type VmaOrder,
  type VmaOrderOptions,
  vmaOrder,
} from "../stats/identification/extended-correlation";
export {
  type KroneckerIndices,
  type KroneckerOptions,
  kroneckerIndices,
} from "../stats/identification/kronecker";
export {
  type ScalarComponentOptions,
  type ScalarComponents,
  scalarComponents,
} from "../stats/identification/scalar-components";
export { type MultiplierOptions, type Multipliers, multipliers } from "../stats/multipliers";
export {
  type CenterOutwardRanks,
  centerOutwardRanks,
  type RankingOptions,
  type RankPortmanteauOptions,
  rankPortmanteauTest,
} from "../stats/ranks";
