export { AbortError, InputError, LagwiseError, type Warning } from "../base/errors";
export { type BatchPanel, type BatchPanels, type FitOutcome, fitMany } from "../batch";
export { type EngineInfo, engineInfo, setMemoryLimit } from "../engine/binding";
export type { Progress, Run } from "../engine/job";
export {
  type FitSpec,
  fit,
  type ModelName,
  type ModelOf,
  modelFromJSON,
  modelNames,
  type Spec,
} from "../fit";
export type { Coefficient, CoefficientOptions } from "../model/coefficients";
export type { Forecast, ForecastOptions } from "../model/forecast";
export { LinearModel } from "../model/linear/linear-model";
export type {
  FevdOptions,
  ImpulseResponses,
  IrfOptions,
  SimulateOptions,
  Simulation,
  VarianceDecomposition,
} from "../model/linear/options";
export { type Convergence, Model } from "../model/model";
export type { ModelJSON } from "../model/model-json";
export type { MissingPolicy, TransformOption } from "../model/preparation/options";
export { Panel, type PanelData, type PanelOptions } from "../panel/panel";
export type { TimeLabel } from "../panel/time/calendar";
export type { Frequency } from "../panel/time/step";
