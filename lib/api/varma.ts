export type { VarmaRoute } from "../engine/varma";
export type { Correlogram } from "../families/varma/correlogram";
export {
  type AutocovarianceOptions,
  simulateVarma,
  type VarmaGradient,
  type VarmaLikelihood,
  type VarmaLikelihoodOptions,
  type VarmaSimulationOptions,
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
