import type { Warning } from "../../base/errors";
import { diagonal, scale, subtract, symmetricEigen, timesTranspose } from "../../engine/algebra";
import { crossProduct, multiply } from "../../engine/dense";
import type { DantzigProblem } from "../../engine/estimators";
import type { Matrix } from "../../engine/matrix";
import { lagMatrix, lagRange } from "../../model/design";
import { centresOf } from "./programs";
import type { DantzigVarSpec } from "./schema";

export interface Covariances {
  marginal: Matrix;
  noise: Matrix;
}

/** Bands and tapers go by the distance between two series in the panel, whatever their lags. */
function regularize(
  stacked: Matrix,
  series: number,
  { method, size }: NonNullable<DantzigVarSpec["covariance"]>,
): Matrix {
  const roots = diagonal(stacked).map(Math.sqrt);
  return stacked.map((value, row, column) => {
    if (method === "threshold") {
      return row === column || Math.abs(value) >= size * roots[row] * roots[column] ? value : 0;
    }
    const distance = Math.abs((row % series) - (column % series));
    if (distance > size) return 0;
    // Cai, Zhang and Zhou's taper: flat over half the band, and then straight down to zero.
    return method === "band" || distance === 0
      ? value
      : value * Math.min(1, 2 - (2 * distance) / size);
  });
}

/** The leading block of S, and that less A S A'. */
export function estimateCovariances(
  problem: DantzigProblem,
  ar: Matrix,
  { covariance }: DantzigVarSpec,
): Covariances {
  const { data, lags } = problem;
  const centres = centresOf(problem);
  const centred = data.map((value, _, column) => value - centres[column]);
  const vectors = lagMatrix(centred, lagRange(0, lags - 1), lags - 1);
  const sample = scale(crossProduct(vectors), 1 / vectors.rows);
  const stacked = covariance ? regularize(sample, data.columns, covariance) : sample;
  const marginal = stacked.rowRange(0, data.columns).columnRange(0, data.columns);
  const noise = subtract(marginal, timesTranspose(multiply(ar, stacked), ar));
  return {
    marginal,
    noise: noise.map((value, row, column) => (value + noise.get(column, row)) / 2),
  };
}

export function definitenessWarnings({ marginal, noise }: Covariances): Warning[] {
  const roots = diagonal(marginal).map((value) => Math.sqrt(value) || 1);
  const { values } = symmetricEigen(noise.map((value, row, at) => value / roots[row] / roots[at]));
  if (values[values.length - 1] > -1e-10) return [];
  const message =
    "noiseCovariance has a negative eigenvalue. Forecasts and impulse responses are not affected: " +
    "they use sigma, the residuals' covariance.";
  return [{ code: "INDEFINITE_COVARIANCE", message }];
}
