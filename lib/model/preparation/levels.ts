import type { Matrix } from "../../engine/matrix";
import { type Bounds, type ErrorFilter, gaussianBounds } from "../forecast";
import { rowsLost, type Transform, toBase } from "./transform";

/** Solves d(L) w_t = z_t in place along every path of one series, after the values in `past`. */
function integrate(
  values: Matrix,
  paths: number,
  series: number,
  polynomial: readonly number[],
  past?: Float64Array,
): void {
  const terms = [...polynomial.entries()].filter(([lag, factor]) => lag > 0 && factor !== 0);
  for (let row = 0; row < values.rows; row++) {
    const step = Math.floor(row / paths);
    let value = values.get(row, series);
    for (const [lag, factor] of terms) {
      const earlier = lag <= step ? values.get(row - lag * paths, series) : past?.at(step - lag);
      value -= factor * (earlier ?? 0);
    }
    values.set(row, series, value);
  }
}

/** The way back from the transformed scale, for the rows that follow `history`. */
export class Levels {
  private readonly history: Matrix;

  /** @param history - The levels of the series that are forecast, `[time][series]`. */
  constructor(
    private readonly transforms: readonly Transform[],
    history: Matrix,
  ) {
    this.history = history.rowRange(history.rows - rowsLost(transforms));
  }

  /** Whether `errorFilter` must be given the transformed forecasts. */
  get filterNeedsMean(): boolean {
    return this.transforms.some(({ base }) => base === "growth");
  }

  /** Future values, (step, path) x series, in levels. */
  restore(values: Matrix, paths: number = 1): Matrix {
    return this.undoLogs(this.undoDifferences(values, paths));
  }

  /**
   * Turns errors of the transformed series into errors of their levels or logs. Growth rates
   * compound, so there it is the first-order effect around `mean`.
   */
  errorFilter(mean?: Matrix): ErrorFilter {
    const centre = mean && this.undoDifferences(mean, 1);
    return (errors, paths) => {
      for (const [series, { base, polynomial }] of this.transforms.entries()) {
        if (polynomial.length > 1) integrate(errors, paths, series, polynomial);
        if (base !== "growth" || centre === undefined) continue;
        // From x_t = x_{t-1} (1 + g_t): dx_t = x_{t-1} dg_t + (x_t / x_{t-1}) dx_{t-1}.
        for (let row = 0; row < errors.rows; row++) {
          const step = Math.floor(row / paths);
          const before = step > 0 ? centre.get(step - 1, series) : this.last(series);
          const carried = step > 0 ? errors.get(row - paths, series) : 0;
          const ratio = centre.get(step, series) / before;
          errors.set(row, series, before * errors.get(row, series) + ratio * carried);
        }
      }
      return errors;
    };
  }

  /** @param variance - That of the errors after `errorFilter`. */
  bounds(mean: Matrix, variance: Matrix, level: number): Bounds {
    const { lower, upper } = gaussianBounds(this.undoDifferences(mean, 1), variance, level);
    return { lower: this.undoLogs(lower), upper: this.undoLogs(upper) };
  }

  private last(series: number): number {
    return this.history.get(this.history.rows - 1, series);
  }

  private undoDifferences(transformed: Matrix, paths: number): Matrix {
    const values = transformed.copy();
    for (const [series, { base, polynomial }] of this.transforms.entries()) {
      if (polynomial.length > 1) {
        integrate(values, paths, series, polynomial, toBase(this.history.column(series), base));
      }
      for (let row = 0; base === "growth" && row < values.rows; row++) {
        const before = row < paths ? this.last(series) : values.get(row - paths, series);
        values.set(row, series, before * (1 + values.get(row, series)));
      }
    }
    return values;
  }

  private undoLogs(values: Matrix): Matrix {
    const logged = this.transforms.map(({ base }) => base === "log");
    if (!logged.includes(true)) return values;
    return values.map((value, _, series) => (logged[series] ? Math.exp(value) : value));
  }
}
