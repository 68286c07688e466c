export { type Selection, type SelectionOptions, selectByLogScore } from "../evaluate/selection";
export type {
  BayesVarmaModel,
  Dic,
  Inclusion,
  KroneckerPosterior,
} from "../families/bayes-varma/model";
export type { BayesVarmaSpec } from "../families/bayes-varma/schema";
export type { BvarModel } from "../families/bvar/model";
export type { BvarSpec } from "../families/bvar/schema";
export type { CoefficientPaths, TvpVarmaModel } from "../families/tvp-varma/model";
export type { TvpVarmaSpec } from "../families/tvp-varma/schema";
export { type ChainDiagnostics, chainDiagnostics } from "../model/sampled/convergence";
export type { ParameterDiagnostics, PosteriorCoefficient } from "../model/sampled/model";
export type { PosteriorDrawsOptions } from "../model/sampled/posterior";
export {
  type PosteriorDraws,
  type PosteriorFevdOptions,
  type PosteriorForecastOptions,
  type PosteriorIrfOptions,
  posteriorDraws,
  posteriorFevd,
  posteriorForecast,
  posteriorIrf,
} from "../posterior/bands";
export {
  type ExpandedMa,
  type FlipOptions,
  type FlippedMa,
  flipMaRoots,
  fromExpandedForm,
  type StandardMa,
  toExpandedForm,
} from "../posterior/representations";
