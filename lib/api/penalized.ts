export type { SparseVarModel } from "../families/sparse-var/model";
export type { SparseVarSpec } from "../families/sparse-var/schema";
export type { Tuning } from "../families/sparse-var/tuning";
