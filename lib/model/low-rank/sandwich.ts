import { InputError } from "../../base/errors";
import {
  add,
  centered,
  diagonal,
  inverseFromFactor,
  product,
  scale,
  subtract,
  timesTranspose,
  transposeTimes,
} from "../../engine/algebra";
import { covarianceRoot, crossProduct, multiply } from "../../engine/dense";
import type { Factored } from "../../engine/low-rank";
import { Matrix } from "../../engine/matrix";
import { lagMatrix, lagRange } from "../design";
import { rescaleLags } from "./sample";

/** The inverse of a Gram matrix, for standard errors. */
export function inverseGram(gram: Matrix): Matrix {
  const root = covarianceRoot(gram);
  if (!diagonal(root).includes(0)) return inverseFromFactor(root);
  throw new InputError(
    "NOT_IDENTIFIED",
    "The data do not determine every parameter, so there are no standard errors. " +
      "Lower the ranks or lags, drop duplicate series, or add rows.",
  );
}

export function requireUnpenalized(penalized: boolean): void {
  if (!penalized) return;
  const message = "Standard errors are for least squares. Fit again with ridge: 0 and no penalty.";
  throw new InputError("INVALID_OPTION", message);
}

/**
 * The asymptotic covariance of A = U C under the unweighted loss, for any error covariance.
 *
 * With U orthonormal and P = U U', the error of A is U dC plus a part outside U's span. Together
 * with their cross terms the latter adds H x (Sigma - P Sigma P) to the covariance of U dC, where
 * H = C' (C X'X C')^-1 C. Everything is in the sample's units until it is returned.
 */
export class Sandwich {
  /** X'X */
  readonly gram: Matrix;
  readonly sigma: Matrix;
  /** U' Sigma U, and (C X'X C')^-1. */
  readonly innerSigma: Matrix;
  readonly factorPrecision: Matrix;

  constructor(
    values: Matrix,
    intercept: boolean,
    sigma: Matrix,
    private readonly scales: Float64Array,
    readonly fit: Factored,
  ) {
    const lags = fit.right.rows / values.columns;
    const past = lagMatrix(values, lagRange(1, lags), lags);
    this.gram = crossProduct(intercept ? centered(past) : past);
    this.sigma = sigma.map((value, row, column) => value / scales[row] / scales[column]);
    this.innerSigma = transposeTimes(fit.left, multiply(this.sigma, fit.left));
    this.factorPrecision = inverseGram(transposeTimes(fit.right, multiply(this.gram, fit.right)));
  }

  /** P Sigma P */
  get sigmaOnSpan(): Matrix {
    return timesTranspose(multiply(this.fit.left, this.innerSigma), this.fit.left);
  }

  /** Shaped like `ar`, given the variance of each entry of U dC. */
  standardErrors(inner: Matrix): number[][][] {
    const byRow = diagonal(subtract(this.sigma, this.sigmaOnSpan));
    const byColumn = diagonal(this.hat);
    const errors = inner.map((variance, row, column) =>
      Math.sqrt(Math.max(variance + byRow[row] * byColumn[column], 0)),
    );
    return rescaleLags(errors, this.scales).toBlocks(inner.rows);
  }

  /** Of [A_1 ... A_P] stacked column by column, given a way to form that of U dC. */
  covariance(inner: () => Matrix): number[][] {
    const { scales, hat } = this;
    const size = scales.length;
    const order = size * hat.rows;
    Matrix.requireRoomForRows(order, order);
    const outside = subtract(this.sigma, this.sigmaOnSpan);
    const columnOf = (at: number): number => Math.floor(at / size);
    const unit = (at: number): number => scales[at % size] / scales[columnOf(at) % size];
    const rest = Matrix.build(
      order,
      order,
      (row, column) =>
        hat.get(columnOf(row), columnOf(column)) * outside.get(row % size, column % size),
    );
    return add(inner(), rest)
      .map((value, row, column) => value * unit(row) * unit(column))
      .toRows();
  }

  private get hat(): Matrix {
    const { right } = this.fit;
    const hat = product(right, this.factorPrecision, right.transpose());
    return scale(add(hat, hat.transpose()), 0.5);
  }
}
