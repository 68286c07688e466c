export type { SparseVarModel } from "../families/sparse-var/model";
export type { PenaltyName, SparseVarSpec } from "../families/sparse-var/schema";
export {
  type SparseIdentification,
  type SparseIdentificationOptions,
  sparseIdentification,
} from "../families/sparse-varma/identify";
export type { SparseVarmaModel } from "../families/sparse-varma/model";
export type { SparseVarmaSpec } from "../families/sparse-varma/schema";
export {
  type LagRegression,
  type LagRegressionOptions,
  lagRegression,
} from "../model/lag-regression";
export { type RandomVar, type RandomVarOptions, randomVar } from "../model/linear/random-var";
export type { Tuning } from "../model/penalized/tuning";
export { sparseVarPath } from "../path";
