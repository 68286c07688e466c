import { chiSquareQuantile, normalCdf } from "../../base/distributions";
import { diagonal } from "../../engine/algebra";
import { covarianceRoot, multiply } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";

/** A copy that shares nothing, of plain data, vectors and instances without hidden fields. */
export function deepCopy<Value>(value: Value): Value {
  if (typeof value !== "object" || value === null) return value;
  if (value instanceof Float64Array) return value.slice() as Value;
  if (Array.isArray(value)) return value.map(deepCopy) as Value;
  const copy = Object.create(Object.getPrototypeOf(value));
  for (const key in value) copy[key] = deepCopy(value[key]);
  return copy;
}

export function asRow(values: Float64Array): Matrix {
  return new Matrix(1, values.length, values);
}

/** A draw with this covariance, Gaussian or t, from one more standard normal than it has series. */
export function ellipticalDraw(
  covariance: Matrix,
  normals: Float64Array,
  df: number = Number.POSITIVE_INFINITY,
): Float64Array {
  const { rows } = covariance;
  const { values } = multiply(asRow(normals.subarray(0, rows)), covarianceRoot(covariance));
  if (!Number.isFinite(df)) return values;
  const mixing = Math.sqrt((df - 2) / chiSquareQuantile(normalCdf(normals[rows]), df));
  return values.map((value) => value * mixing);
}

/** A volatility recursion, standing before one row of residuals. */
export abstract class Filter {
  /** The next row's covariance, in a matrix of the caller's own. */
  abstract covariance(): Matrix;

  /** Moves past this row. */
  abstract observe(row: Float64Array): void;

  /** Moves past a row that has not been seen, taking its products at their expectation. */
  abstract expect(): void;

  variances(): Float64Array {
    return Float64Array.from(diagonal(this.covariance()));
  }

  /** A random next row, from one more standard normal than there are series. */
  draw(normals: Float64Array): Float64Array {
    return ellipticalDraw(this.covariance(), normals);
  }
}
