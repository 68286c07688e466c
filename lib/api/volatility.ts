export type { BekkModel, BekkSpec } from "../families/bekk/model";
export type { CholeskyGarchModel, CholeskyGarchSpec } from "../families/cholesky-garch";
export type { CopulaGarchSpec } from "../families/copula-garch";
export type { DccSpec } from "../families/dcc";
export type { EwmaModel, EwmaSpec } from "../families/ewma";
export type {
  BootstrappedCoefficient,
  GarchBootstrap,
  GarchBootstrapOptions,
} from "../families/garch/bootstrap";
export type {
  GarchInterval,
  GarchModel,
  GarchSpec,
  ValueAtRisk,
  ValueAtRiskOptions,
} from "../families/garch/model";
export {
  type GarchEfficiency,
  type GarchEfficiencyOptions,
  type GarchProcess,
  garchEfficiency,
  type SimulateGarchOptions,
  simulateGarch,
} from "../families/garch/theory";
export type { GoGarchModel, GoGarchSpec } from "../families/go-garch/model";
export type { CorrelationModel } from "../model/volatility/correlation";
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
