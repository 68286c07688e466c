import { diagonal, solveUpper, triangularFactor } from "../../engine/algebra";
import { Matrix } from "../../engine/matrix";

/**
 * Each series' regression on those before it, over all rows so far and then smoothed. Both are
 * unit lower triangular, with minus the coefficients, so that they turn a row into residuals.
 */
export class Regressions {
  readonly smoothed: Matrix;
  private readonly latest: Matrix;
  /** Each regression's residual sum of squares. */
  private readonly squares: Float64Array;

  constructor(
    first: Matrix,
    private readonly decay: number,
  ) {
    const upper = triangularFactor(first);
    const pivots = diagonal(upper);
    const inverse = solveUpper(upper, Matrix.identity(upper.rows));
    this.latest = inverse.map((_, row, column) =>
      row === column ? 1 : inverse.get(column, row) * pivots[row],
    );
    this.squares = Float64Array.from(pivots, (pivot) => pivot * pivot);
    this.smoothed = this.latest.copy();
  }

  /**
   * The row's residuals under the smoothed coefficients, which then take it in. One rank-one
   * update serves every regression, since each one's gain extends that of the one before.
   */
  observe(row: Float64Array): Float64Array {
    const { squares, decay } = this;
    const [latest, smoothed] = [this.latest.values, this.smoothed.values];
    const size = row.length;
    const residuals = new Float64Array(size);
    const gain = new Float64Array(size);
    for (let series = 0, leverage = 1; series < size; series++) {
      const offset = series * size;
      let error = 0;
      for (let at = 0; at <= series; at++) {
        error += latest[offset + at] * row[at];
        residuals[series] += smoothed[offset + at] * row[at];
      }
      const [pull, weight] = [error / leverage, error / squares[series]];
      for (let at = 0; at <= series; at++) {
        const old = latest[offset + at];
        latest[offset + at] -= pull * gain[at];
        gain[at] += weight * old;
        smoothed[offset + at] += (1 - decay) * (latest[offset + at] - smoothed[offset + at]);
      }
      leverage += error * weight;
      squares[series] += error * pull;
    }
    return residuals;
  }
}
