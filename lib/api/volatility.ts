export { BekkModel, type BekkSpec } from "../families/bekk/model";
export { CholeskyGarchModel, type CholeskyGarchSpec } from "../families/cholesky-garch";
export type { CopulaGarchSpec } from "../families/copula-garch";
export type { DccSpec } from "../families/dcc";
export { EwmaModel, type EwmaSpec } from "../families/ewma";
export type {
  BootstrappedCoefficient,
  GarchBootstrap,
  GarchBootstrapOptions,
} from "../families/garch/bootstrap";
export {
  type GarchInterval,
  GarchModel,
  type GarchSpec,
  type ValueAtRisk,
  type ValueAtRiskOptions,
} from "../families/garch/model";
export {
  type GarchEfficiency,
  type GarchEfficiencyOptions,
  garchEfficiency,
  type KnownGarch,
  type SimulateGarchOptions,
  simulateGarch,
} from "../families/garch/theory";
export { GoGarchModel, type GoGarchSpec } from "../families/go-garch/model";
export { CorrelationModel } from "../model/volatility/correlation";
export type { GarchCoefficients, GarchEstimate } from "../model/volatility/margins";
export {
  type VolatilityCoefficient,
  type VolatilityForecast,
  VolatilityModel,
  type VolatilitySimulation,
} from "../model/volatility/model";
export { lingLiTest, tseTests } from "../stats/volatility/adequacy";
export { type VolatilityTestOptions, volatilityTests } from "../stats/volatility/arch";
export {
  groupedCorrelation,
  type VolatilityComponentOptions,
  type VolatilityComponents,
  volatilityComponents,
} from "../stats/volatility/components";
