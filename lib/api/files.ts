export { loadModel, saveModel } from "../io/model-file";
export type { ReadOptions } from "../io/read-options";
export { readPanel } from "../io/read-panel";
