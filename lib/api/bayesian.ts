export type { BvarModel } from "../families/bvar/model";
export type { BvarSpec } from "../families/bvar/schema";
