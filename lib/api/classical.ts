export {
  type Bands,
  type BootstrapFevdOptions,
  type BootstrapIrfOptions,
  bootstrapFevd,
  bootstrapIrf,
} from "../bootstrap/bands";
export type { Eigenvalue } from "../engine/algebra";
export type { CointegratedVarmaModel } from "../families/cointegrated-varma/model";
export type { CointegratedVarmaSpec } from "../families/cointegrated-varma/schema";
export type { VarModel } from "../families/var/model";
export type { VarSpec } from "../families/var/schema";
export type { VecmModel } from "../families/vecm/model";
export type { VecmSpec } from "../families/vecm/schema";
export type { Criteria, Criterion } from "../model/criteria";
export type { CommonTrends } from "../model/error-correction";
export type { Estimate, RegressionModel } from "../model/regression/regression-model";
export {
  type GrangerOptions,
  grangerTest,
  type InstantaneousCausalityOptions,
  instantaneousCausalityTest,
} from "../stats/causality";
export {
  formatRankTests,
  type Johansen,
  type JohansenOptions,
  johansen,
  type RankTests,
} from "../stats/cointegration/johansen";
export {
  type CorrelationCovariance,
  type CrossCorrelationOptions,
  type CrossCorrelations,
  crossCorrelations,
  residualCorrelationCovariance,
} from "../stats/cross-correlation";
export { diagnose } from "../stats/diagnose";
export { type ArchOptions, archTest, normalityTest } from "../stats/moments";
export { type LagSelection, type SelectLagsOptions, selectLags } from "../stats/order-selection";
export {
  autocovariances,
  type PropertyOptions,
  piWeights,
  psiWeights,
  roots,
} from "../stats/properties";
export { type CriticalValues, formatTests, type TestResult } from "../stats/result";
export {
  type BreuschGodfreyOptions,
  breuschGodfreyTest,
  type PortmanteauOptions,
  portmanteauTest,
} from "../stats/serial-correlation";
export { type StabilityOptions, type StabilityResult, stabilityTest } from "../stats/stability";
export type { StructuralOptions } from "../stats/structural/identify";
export { type StructuralModel, structural } from "../stats/structural/structural-model";
export {
  type AdfOptions,
  adfTest,
  type PhillipsPerronOptions,
  phillipsPerronTest,
  type SeriesData,
} from "../stats/unit-root";
export { type WaldOptions, waldTest } from "../stats/wald";
