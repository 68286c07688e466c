import { tabulate } from "../../base/arrays";
import {
  add,
  product,
  scale,
  subtract,
  symmetricEigen,
  timesTranspose,
  transposeTimes,
} from "../../engine/algebra";
import { crossProduct, multiply } from "../../engine/dense";
import type { Run } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import { type Found, rotateComponents } from "../../engine/volatility";
import { standardize } from "../../model/volatility/sample";
import type { GoGarchSpec } from "./model";

/** The mean of (z_t z_t' - I)(z_{t-lag} z_{t-lag}' - I). */
function squareAutocovariance(white: Matrix, lag: number): Matrix {
  const [now, then] = [white.rowRange(lag), white.rowRange(0, white.rows - lag)];
  const overlaps = tabulate(now.rows, (row) =>
    now.row(row).reduce((total, value, at) => total + value * then.get(row, at), 0),
  );
  const joint = transposeTimes(
    now.map((value, row) => value * overlaps[row]),
    then,
  );
  const rest = subtract(joint, add(crossProduct(now), crossProduct(then)));
  return add(scale(rest, 1 / now.rows), Matrix.identity(white.columns));
}

/**
 * Boswijk and van der Weide's moments: the autocorrelation matrices of z z' all have the rotation
 * as their eigenvectors. Here those of their sum are taken.
 */
function momentRotation(white: Matrix, lags: number): Matrix {
  const { values, vectors } = symmetricEigen(squareAutocovariance(white, 0));
  const weighted = vectors.map((value, _, at) => value / Math.sqrt(Math.max(values[at], 1e-12)));
  const root = timesTranspose(weighted, vectors);
  const total = tabulate(lags, (at) => squareAutocovariance(white, at + 1)).reduce((sum, next) =>
    add(sum, next),
  );
  return symmetricEigen(product(root, add(total, total.transpose()), root)).vectors;
}

export interface Separation {
  /** Components x series: a row is its components times this. */
  loadings: Matrix;
  /** Its inverse. */
  separating: Matrix;
  /** ln |det loadings| */
  logVolume: number;
  searches: Found[];
}

/** Whitens the residuals, and rotates them into components of unit mean square. */
export async function separate(
  residuals: Matrix,
  spec: GoGarchSpec,
  run: Run,
): Promise<Separation> {
  const { rows, columns: size } = residuals;
  const { method } = spec;
  const { data, scales } = spec.standardize
    ? standardize(residuals)
    : { data: residuals, scales: new Float64Array(size).fill(1) };
  const { values, vectors } = symmetricEigen(scale(crossProduct(data), 1 / rows));
  const roots = values.map(Math.sqrt);
  const whitening = vectors.map((value, row, at) => value / (scales[row] * roots[at]));
  const white = multiply(residuals, whitening);

  const fixed = method === "pca" || size === 1;
  let rotation = fixed ? Matrix.identity(size) : momentRotation(white, spec.lags);
  const searches: Found[] = [];
  if (!fixed && method !== "moments") {
    const stages =
      method === "likelihood" || method === "doc" ? (["ica", method] as const) : [method];
    for (const stage of stages) {
      const found = await rotateComponents(
        multiply(white, rotation),
        { ...spec, method: stage },
        run,
      );
      rotation = multiply(rotation, found.rotation);
      searches[0] = found;
    }
  }

  // Components come by the variance that they explain, each with its largest loading positive.
  const mixing = multiply(
    vectors.map((value, _, at) => value * roots[at]),
    rotation,
  );
  const columns = tabulate(size, (at) => {
    const own = mixing.column(at);
    const largest = own.reduce((most, value) => (Math.abs(value) > Math.abs(most) ? value : most));
    return { at, length: Math.hypot(...own), sign: Math.sign(largest) };
  }).sort((first, second) => second.length - first.length);
  const arrange = (matrix: Matrix): Matrix =>
    matrix.map((_, row, place) => matrix.get(row, columns[place].at) * columns[place].sign);
  return {
    loadings: arrange(mixing.map((value, row) => value * scales[row])).transpose(),
    separating: arrange(multiply(whitening, rotation)),
    logVolume: roots.reduce((total, root, at) => total + Math.log(root * scales[at]), 0),
    searches,
  };
}
