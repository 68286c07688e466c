export type { ConvergenceBound } from "../families/boosted-var/bound";
export type { BoostedInference, BoostedStep, BoostedVarModel } from "../families/boosted-var/model";
export {
  type BoostedRegression,
  type BoostedRegressionOptions,
  boostedRegression,
} from "../families/boosted-var/regression";
export type { BoostedVarSpec } from "../families/boosted-var/schema";
export type { DantzigVarModel } from "../families/dantzig-var/model";
export {
  type DantzigPath,
  type DantzigPathOptions,
  type DantzigRegressionOptions,
  dantzigRegression,
  dantzigVarPath,
} from "../families/dantzig-var/paths";
export type { DantzigVarSpec } from "../families/dantzig-var/schema";
export type { RegarCoefficient, RegarModel } from "../families/regar/model";
export type { RegarSpec } from "../families/regar/schema";
export { type DebiasedLasso, debiasedLasso, nodewiseInverse } from "../stats/debiased";
export type {
  DebiasedLassoOptions,
  NodewiseInverse,
  NodewiseOptions,
} from "../stats/debiased/options";
export type { Edge, Link } from "../stats/network";
