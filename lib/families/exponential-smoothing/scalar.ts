import { indexOfMinimum, sum, tabulate } from "../../base/arrays";
import { beside, leastSquares, logDeterminant, scale } from "../../engine/algebra";
import { crossProduct } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import { concentratedLogLikelihood } from "../../model/criteria";
import { ones } from "../../model/design";
import { linearProcess } from "../../model/linear/process";
import type { Sample } from "../varma/sample";
import type { ExponentialSmoothingSpec, SmoothingParameters } from "./model";

/** The estimates of the model for the changes. */
export type ChangesFit = Omit<SmoothingParameters, "fitRows" | "spectralRadius">;

interface Profile {
  logLikelihood: number;
  drift: Float64Array;
  sigma: Matrix;
}

/**
 * With the MA matrix m I, the data's covariance is that of a scalar MA(1) times sigma. One
 * innovations filter then whitens every series, and leaves the drift and sigma to least squares.
 */
function profile(data: Matrix, ma: number, hasDrift: boolean): Profile {
  const { rows, columns: series } = data;
  const white = beside([data, ones(rows)]);
  const { values, columns: width } = white;
  let [variance, gain, logVariances] = [1 + ma * ma, 0, 0];
  for (let row = 0; row < rows; row++) {
    const spread = Math.sqrt(variance);
    for (let at = row * width; at < (row + 1) * width; at++) {
      values[at] = (values[at] - (row > 0 ? gain * values[at - width] : 0)) / spread;
    }
    logVariances += Math.log(variance);
    gain = ma / spread;
    variance = 1 + ma * ma - gain * gain;
  }
  const responses = white.columnRange(0, series);
  const fit = hasDrift ? leastSquares(white.columnRange(series), responses) : undefined;
  const sigma = scale(crossProduct(fit?.residuals ?? responses), 1 / rows);
  const concentrated = concentratedLogLikelihood({
    logDeterminant: logDeterminant(sigma),
    rows,
    series,
  });
  return {
    logLikelihood: concentrated - (series * logVariances) / 2,
    drift: fit?.coefficients.values ?? new Float64Array(series),
    sigma,
  };
}

const gridStep = 0.1;
const goldenShare = (3 - Math.sqrt(5)) / 2;

/** Maximises the exact likelihood over the one coefficient: on a grid, then by golden sections. */
export function fitScalar(
  { data, centres, scales }: Sample,
  { drift: hasDrift, tolerance, maxIterations }: ExponentialSmoothingSpec,
): ChangesFit {
  const loss = (ma: number): number => -profile(data, ma, hasDrift).logLikelihood;
  const grid = tabulate(2 / gridStep + 1, (at) => at * gridStep - 1);
  const losses = grid.map(loss);
  let [best, least] = [grid[indexOfMinimum(losses)], Math.min(...losses)];
  let [low, high] = [Math.max(best - gridStep, -1), Math.min(best + gridStep, 1)];
  // The information in the coefficient is at most about rows^2 for each series.
  const precision = Math.max(1e-12, Math.sqrt(tolerance / data.columns) / data.rows);
  let iterations = 0;
  for (; high - low > precision && iterations < maxIterations; iterations++) {
    const trial = best + goldenShare * ((best - low > high - best ? low : high) - best);
    const value = loss(trial);
    const worse = value < least ? best : trial;
    if (value < least) [best, least] = [trial, value];
    if (worse < best) low = worse;
    else high = worse;
  }
  const step = 1e-4;
  const information = (loss(best + step) - 2 * least + loss(best - step)) / step ** 2;
  const { drift, sigma } = profile(data, best, hasDrift);
  const identity = Matrix.identity(data.columns);
  return {
    process: linearProcess(data.columns, {
      intercept: drift.map((value, at) => centres[at] + scales[at] * value),
      ma: scale(identity, best),
    }),
    sigma: sigma.map((value, row, column) => value * (scales[row] * scales[column])),
    errors: information > 0 ? scale(identity, information ** -0.5) : undefined,
    logLikelihood: -least - data.rows * sum(scales.map(Math.log)),
    convergence: { converged: high - low <= precision, iterations },
  };
}
