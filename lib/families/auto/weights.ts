import { Matrix } from "../../engine/matrix";

/** Each row back counts this much less. */
const memory = 0.99;
/**
 * A weight is proportional to the mean squared error to the power of minus this times the rows
 * seen: the panel's geometric mean error, and the series' own. Bayes' rule would have one half,
 * and trust the best member too soon.
 */
const rates = { panel: 0.085, series: 0.02 };
/** One series that a member fails on costs it no more than this factor in the panel's mean. */
const worstRatio = 4;

/** Learns each series' weights from the members' one-step errors. */
export class Combiner {
  /** Series x member: discounted sums of squared errors. */
  private readonly squares: Matrix;
  private rows = 0;

  constructor(members: number, series: number) {
    this.squares = new Matrix(series, members);
  }

  /** @param forecasts - Each member's forecast of the row `actual`. */
  observe(actual: Float64Array, forecasts: readonly Float64Array[]): void {
    for (let series = 0; series < actual.length; series++) {
      const squares = forecasts.map((forecast) => (actual[series] - forecast[series]) ** 2);
      if (!squares.every(Number.isFinite)) continue;
      const sums = this.squares.row(series);
      for (const [member, square] of squares.entries())
        sums[member] = memory * sums[member] + square;
    }
    this.rows = memory * this.rows + 1;
  }

  /** Series x member: the recent mean squared errors; NaN before any row. */
  get meanSquares(): Matrix {
    return this.squares.map((total) => total / this.rows);
  }

  /** Series x member. */
  get weights(): Matrix {
    const { rows: size, columns: members } = this.squares;
    const weights = new Matrix(size, members);
    const pooled = new Float64Array(members);
    for (let series = 0; series < size; series++) {
      const [squares, excess] = [this.squares.row(series), weights.row(series)];
      const best = Math.min(...squares);
      for (let member = 0; member < members; member++) {
        excess[member] = Math.min(Math.log(squares[member] / best) || 0, 100);
        pooled[member] += Math.min(excess[member], Math.log(worstRatio)) / size;
      }
    }
    for (let series = 0; series < size; series++) {
      const row = weights.row(series);
      let total = 0;
      for (let member = 0; member < members; member++) {
        const cost = rates.panel * pooled[member] + rates.series * row[member];
        row[member] = Math.exp(-this.rows * cost);
        total += row[member];
      }
      for (let member = 0; member < members; member++) row[member] /= total;
    }
    return weights;
  }
}

/**
 * The weighted mean of the members' rows x series. A member without a number is left out there.
 *
 * @param weights - Series x member.
 */
export function combine(forecasts: readonly Matrix[], weights: Matrix): Matrix {
  return forecasts[0].map((_, row, series) => {
    let [total, share] = [0, 0];
    for (let member = 0; member < forecasts.length; member++) {
      const value = forecasts[member].get(row, series);
      if (!Number.isFinite(value)) continue;
      const weight = weights.get(series, member);
      share += weight;
      total += (weight / share) * (value - total);
    }
    return share > 0 ? total : Number.NaN;
  });
}
