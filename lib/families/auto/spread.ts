import { wanders } from "../../base/persistence";
import { beside, leastSquares } from "../../engine/algebra";
import { Matrix } from "../../engine/matrix";
import { companionRoots } from "../../model/companion";
import { changes, lagMatrix, lagRange, ones } from "../../model/design";
import type { ErrorFilter } from "../../model/forecast";
import { accumulate } from "../../model/linear/responses";
import { multiplyPolynomials } from "../../model/preparation/transform";

// A combination has no error process of its own. An autoregression for each series says how its
// errors grow with the horizon, beyond the steps that are calibrated.

const longestLag = 4;

/** 1 - a_1 L - ... - a_p L^p, with a unit root if the series wanders. */
function polynomialOf(column: Matrix): number[] {
  const integrated = wanders(column.values);
  const values = integrated ? changes(column).rowRange(1) : column;
  const lags = Math.min(longestLag, Math.floor(values.rows / 10));
  const design = beside([lagMatrix(values, lagRange(1, lags), lags), ones(values.rows - lags)]);
  const slopes = leastSquares(design, values.rowRange(lags)).coefficients.values.slice(0, lags);
  const stable = lags > 0 && companionRoots(new Matrix(1, lags, slopes))[0].modulus < 1;
  const own = [1, ...(stable ? slopes.map((slope) => -slope) : [])];
  return integrated ? multiplyPolynomials(own, [1, -1]) : own;
}

/** Series x lag: each one's coefficients. */
export function fitSpread(values: Matrix): Matrix {
  const ar = new Matrix(values.columns, longestLag + 1);
  for (let series = 0; series < values.columns; series++) {
    const polynomial = polynomialOf(values.columnRange(series, series + 1));
    ar.row(series).set(polynomial.slice(1).map((term) => -term));
  }
  return ar;
}

/** Step x series, for one-step errors with these standard deviations. */
export function spreadVariance(
  ar: Matrix,
  deviations: Float64Array,
  horizon: number,
  errorFilter?: ErrorFilter,
): Matrix {
  const responses = new Matrix(horizon, ar.rows);
  responses.row(0).set(deviations);
  for (let step = 1; step < horizon; step++) {
    const row = responses.row(step);
    for (let lag = 1; lag <= Math.min(step, ar.columns); lag++) {
      for (let series = 0; series < row.length; series++) {
        row[series] += ar.get(series, lag - 1) * responses.get(step - lag, series);
      }
    }
  }
  const filtered = errorFilter?.(responses, 1) ?? responses;
  return accumulate(
    filtered.map((value) => value * value),
    1,
  );
}
