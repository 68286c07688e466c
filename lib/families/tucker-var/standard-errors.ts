import { sum, tabulate } from "../../base/arrays";
import { InputError } from "../../base/errors";
import {
  add,
  diagonal,
  orthogonalComplement,
  product,
  subtract,
  timesTranspose,
  transposeTimes,
} from "../../engine/algebra";
import { covarianceRoot, crossProduct, multiply } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import { modeProduct, modeProducts, type Tensor, type Tucker, unfold } from "../../engine/tensor";
import { predictorWeights } from "../../model/low-rank/sample";
import { inverseGram, type Sandwich } from "../../model/low-rank/sandwich";

const mostParameters = 4000;

/** Adds the squares of `values` to `total`. */
function accumulate(total: Float64Array, values: Float64Array): void {
  for (let at = 0; at < total.length; at++) total[at] += values[at] ** 2;
}

/**
 * The estimation error of C = G (U3 x U2)', in the coordinates of its tangent space: the core, and
 * each of U2 and U3 outside its own span. Only a matrix of that order is inverted.
 */
export class TuckerErrors {
  private readonly complements: Matrix[];
  /** The rows of a root of the coordinates' covariance, and the dC' that each row makes. */
  private readonly roots: Matrix;
  private readonly changes: Matrix;

  constructor(
    private readonly weights: Tucker,
    private readonly sandwich: Sandwich,
  ) {
    const { core, factors } = weights;
    const free = factors.slice(1).map(({ rows, columns }) => (rows - columns) * columns);
    const count = core.values.length + sum(free);
    if (count > mostParameters) {
      const message = `Standard errors take at most ${mostParameters} parameters, but there are ${count}.`;
      throw new InputError("TOO_LARGE", `${message} Lower the ranks.`);
    }
    this.complements = factors.slice(1).map(orthogonalComplement);
    const units = Matrix.identity(count);
    const jacobian = Matrix.fromRows(tabulate(count, (at) => this.changeOfWeights(units.row(at))));
    const stacked = { shape: [core.shape[0], sandwich.gram.rows, count], values: jacobian.values };
    const applied = (mode: number, matrix: Matrix): Matrix =>
      new Matrix(count, jacobian.columns, modeProduct(stacked, mode, matrix).values);
    const byGram = applied(1, sandwich.gram);
    const bread = inverseGram(timesTranspose(jacobian, byGram));
    const meat = timesTranspose(applied(0, sandwich.innerSigma), byGram);
    this.roots = multiply(covarianceRoot(meat), bread);
    this.changes = multiply(this.roots, jacobian);
  }

  /** The variance of each entry of U1 dC. */
  innerVariances(): Matrix {
    const [left] = this.weights.factors;
    const total = new Matrix(left.rows, this.sandwich.gram.rows);
    for (let row = 0; row < this.changes.rows; row++) {
      accumulate(total.values, timesTranspose(left, this.change(row)).values);
    }
    return total;
  }

  /** The covariance of U1 dC, stacked column by column. */
  innerCovariance(): Matrix {
    const [left] = this.weights.factors;
    const stacked = (row: number): Float64Array => timesTranspose(this.change(row), left).values;
    return crossProduct(Matrix.fromRows(tabulate(this.changes.rows, stacked)));
  }

  /** The delta method's standard errors of the HOSVD. They are not finite at tied singular values. */
  hosvdErrors(): Tucker {
    const { core, factors } = this.weights;
    const { sigma, innerSigma, gram, factorPrecision, fit } = this.sandwich;
    // Outside U1's span, the errors are `slope` times those inside it, plus independent ones.
    const outside = subtract(multiply(sigma, fit.left), multiply(fit.left, innerSigma));
    const slope = multiply(outside, inverseGram(innerSigma));
    const toFactors = product(gram, fit.right, factorPrecision);
    const away = subtract(Matrix.identity(sigma.rows), timesTranspose(fit.left, fit.left));
    const own = diagonal(subtract(product(away, sigma, away), timesTranspose(slope, outside)));
    const totals = factors.map((factor, mode) =>
      factor.map((_, row, column) =>
        mode === 0 ? Math.max(own[row], 0) * factorPrecision.get(column, column) : 0,
      ),
    );
    const coreTotal = new Float64Array(core.values.length);
    const unfoldings = factors.map((_, mode) => unfold(core, mode));
    const strengths = unfoldings.map((rows) => diagonal(timesTranspose(rows, rows)));
    for (let row = 0; row < this.roots.rows; row++) {
      const { coreChange, moves } = this.split(this.roots.row(row));
      const response = multiply(slope, transposeTimes(this.change(row), toFactors));
      let rotated = coreChange.values;
      for (const [mode, move] of [response, ...moves].entries()) {
        // The turn within the span that keeps the core's rows orthogonal.
        const cross = timesTranspose(unfold(coreChange, mode), unfoldings[mode]);
        const turn = cross.map((value, i, j) =>
          i === j ? 0 : (value + cross.get(j, i)) / (strengths[mode][j] - strengths[mode][i]),
        );
        accumulate(totals[mode].values, add(move, multiply(factors[mode], turn)).values);
        const undone = modeProduct(core, mode, turn).values;
        rotated = rotated.map((value, at) => value - undone[at]);
      }
      accumulate(coreTotal, rotated);
    }
    return {
      core: { shape: core.shape, values: coreTotal.map(Math.sqrt) },
      factors: totals.map((total) => total.map(Math.sqrt)),
    };
  }

  private change(row: number): Matrix {
    return new Matrix(this.sandwich.gram.rows, this.weights.core.shape[0], this.changes.row(row));
  }

  private split(coordinates: Float64Array): { coreChange: Tensor; moves: Matrix[] } {
    const { shape, values } = this.weights.core;
    let used = values.length;
    const moves = this.complements.map((complement, at) => {
      const first = used;
      used += complement.columns * shape[at + 1];
      const part = new Matrix(complement.columns, shape[at + 1], coordinates.slice(first, used));
      return multiply(complement, part);
    });
    return { coreChange: { shape, values: coordinates.slice(0, values.length) }, moves };
  }

  private changeOfWeights(coordinates: Float64Array): Float64Array {
    const { core, factors } = this.weights;
    const { coreChange, moves } = this.split(coordinates);
    const direct = predictorWeights({ core: coreChange, factors }).values;
    const byPredictors = modeProducts(core, [undefined, moves[0], factors[2]]).values;
    const byLags = modeProducts(core, [undefined, factors[1], moves[1]]).values;
    return direct.map((value, at) => value + byPredictors[at] + byLags[at]);
  }
}
