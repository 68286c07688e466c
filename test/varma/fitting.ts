import { fit, simulateVarma, varmaLogLikelihood } from "lagwise";
import { bivariate, withGaps } from "./dense";

export const rows = simulateVarma(bivariate, { length: 300 });
export const gappy = withGaps(rows, 0.1);
export const varma = (data, spec, run?) =>
  fit(data, { model: "varma", lags: 1, maLags: 1, ...spec }, run);
export const gradientAt = (data, model) =>
  varmaLogLikelihood(data, model, { gradient: true }).gradient;
export const largest = (...values) => Math.max(...values.flat(9).map(Math.abs));
