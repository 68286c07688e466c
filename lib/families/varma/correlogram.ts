import { mean, sum, tabulate } from "../../base/arrays";
import { chiSquareResult, type TestResult } from "../../stats/result";

/** One series' residual correlations, from lag 1 on. */
export interface Correlogram {
  series: string;
  autocorrelation: number[];
  partialAutocorrelation: number[];
  ljungBox: TestResult;
}

/** Durbin and Levinson's recursion, on correlations from lag 1 on. */
function partials(correlations: readonly number[]): number[] {
  let weights: number[] = [];
  let variance = 1;
  return correlations.map((correlation, known) => {
    const explained = sum(weights.map((weight, lag) => weight * correlations[known - 1 - lag]));
    const partial = (correlation - explained) / variance;
    const earlier = weights;
    weights = [
      ...earlier.map((weight, lag) => weight - partial * earlier[known - 1 - lag]),
      partial,
    ];
    variance *= 1 - partial ** 2;
    return partial;
  });
}

/**
 * @param residuals - NaN where there is none; such a row adds nothing to any correlation.
 * @param fitted - The ARMA coefficients by which the test's degrees of freedom fall short of `lags`.
 */
export function correlogram(
  series: string,
  residuals: readonly number[],
  lags: number,
  fitted: number,
): Correlogram {
  const present = residuals.filter((value) => !Number.isNaN(value));
  const centre = mean(present);
  const centred = residuals.map((value) => value - centre || 0);
  const moment = (lag: number): number =>
    sum(centred.slice(lag).map((value, time) => value * centred[time]));
  const pairs = (lag: number): number =>
    residuals.slice(lag).filter((value, time) => !Number.isNaN(value + residuals[time])).length;
  const total = moment(0);
  const autocorrelation = tabulate(lags, (lag) => moment(lag + 1) / total);
  const terms = autocorrelation.map((value, lag) => value ** 2 / Math.max(pairs(lag + 1), 1));
  const heading = { test: "Ljung-Box", nullHypothesis: "no autocorrelation", lags };
  const statistic = present.length * (present.length + 2) * sum(terms);
  return {
    series,
    autocorrelation,
    partialAutocorrelation: partials(autocorrelation),
    ljungBox: chiSquareResult(heading, statistic, lags - fitted),
  };
}
