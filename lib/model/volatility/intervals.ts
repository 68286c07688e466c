import { covarianceRoot } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import type { ErrorFilter } from "../forecast";
import type { LinearProcess } from "../linear/process";
import { impulseResponses } from "../linear/responses";
import type { Filter } from "./filter";

/**
 * The variances of the forecast errors, step x series. Each step's shock has its own covariance,
 * and passes through the mean's dynamics and then `errorFilter`. It moves `filter` on.
 */
export function errorVariances(
  process: LinearProcess,
  filter: Filter,
  horizon: number,
  errorFilter?: ErrorFilter,
): Matrix {
  const size = process.intercept.length;
  const dynamic = process.ar.columns + process.ma.columns > 0;
  const variance = new Matrix(horizon, size);
  for (let step = 0; step < horizon; step++, filter.expect()) {
    if (!dynamic && errorFilter === undefined) {
      variance.row(step).set(filter.variances());
      continue;
    }
    // Without dynamics no series feels another's shock, so one path carries them all.
    const paths = dynamic ? size : 1;
    const errors = new Matrix(horizon * paths, size);
    const responses = dynamic
      ? impulseResponses(process, covarianceRoot(filter.covariance()), horizon - step).values
      : filter.variances().map(Math.sqrt);
    errors.values.set(responses, step * paths * size);
    const { values } = errorFilter?.(errors, paths) ?? errors;
    for (let row = step * paths; row < errors.rows; row++) {
      const offset = Math.floor(row / paths) * size;
      for (let at = 0; at < size; at++)
        variance.values[offset + at] += values[row * size + at] ** 2;
    }
  }
  return variance;
}
