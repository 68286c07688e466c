export { loadModel, saveModel } from "../io/model-file";
export { type ReadOptions, readPanel } from "../io/read-panel";
