export type { AutoModel } from "../families/auto/model";
export type { AutoSpec } from "../families/auto/schema";
