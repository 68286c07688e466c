export { loadModel, saveModel } from "../io/model-file";
export type { ReadOptions } from "../io/read-options";
export { readPanel } from "../io/read-panel";
export { type ReportOptions, type ReportSubject, renderReport, writeReport } from "../report";
export { type Inspection, inspect, type SeriesInspection } from "../stats/inspect";
