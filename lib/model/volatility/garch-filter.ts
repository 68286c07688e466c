import { changeTails } from "../../base/student";
import { Matrix } from "../../engine/matrix";
import { Filter } from "./filter";

export interface GarchOrders {
  archLags: number;
  garchLags: number;
  asymmetric: boolean;
}

/** A GARCH process for each series, in the data's units. */
export interface GarchProcess extends GarchOrders {
  /** A row for each series: omega, alpha, gamma if asymmetric, and beta. */
  values: Matrix;
  /** The mean squares that stand in for the past. If absent, the past is zeros. */
  presample?: Float64Array;
  /** Infinite for Gaussian shocks. */
  df: Float64Array;
}

/** The column of the first beta. */
export function firstBeta({ archLags, asymmetric }: GarchOrders): number {
  return 1 + archLags * (asymmetric ? 2 : 1);
}

/** sum alpha + sum gamma / 2, and sum beta. Their total is the persistence. */
export function garchSums(orders: GarchOrders, row: Float64Array): [news: number, memory: number] {
  const sums: [number, number] = [0, 0];
  for (let at = 1; at < row.length; at++) {
    if (at >= firstBeta(orders)) sums[1] += row[at];
    else sums[0] += at > orders.archLags ? row[at] / 2 : row[at];
  }
  return sums;
}

export class GarchFilter extends Filter {
  /** The next row's variances. Shared: do not write to them. */
  readonly current: Float64Array;
  /** What each coefficient multiplies. */
  private readonly inputs: Matrix;
  /** The rows for which the first variance still stands. */
  private held: number;

  constructor(private readonly process: GarchProcess) {
    super();
    const { values, presample, archLags, garchLags } = process;
    this.held = presample === undefined ? 1 : Math.max(archLags, garchLags);
    this.current = new Float64Array(values.rows).map((_, series) => {
      const [news, memory] = garchSums(process, values.row(series));
      const omega = values.get(series, 0);
      return presample ? omega + (news + memory) * presample[series] : omega / (1 - memory);
    });
    this.inputs = values.map((_, series, at) =>
      at >= firstBeta(process) ? this.current[series] : Number(at === 0),
    );
  }

  override variances(): Float64Array {
    return this.current.slice();
  }

  covariance(): Matrix {
    const size = this.current.length;
    const matrix = new Matrix(size, size);
    for (let at = 0; at < size; at++) matrix.set(at, at, this.current[at]);
    return matrix;
  }

  /** The row over its standard deviations. */
  standardize(row: Float64Array): Float64Array {
    const found = new Float64Array(row.length);
    for (let at = 0; at < row.length; at++) found[at] = row[at] / Math.sqrt(this.current[at]);
    return found;
  }

  /** The row that has these standardised values. */
  restore(shocks: Float64Array): Float64Array {
    return this.current.map((variance, at) => shocks[at] * Math.sqrt(variance));
  }

  observe(row: Float64Array): void {
    this.held--;
    for (let series = 0; series < row.length; series++) {
      const square = row[series] * row[series];
      this.advance(series, square, row[series] < 0 ? square : 0);
    }
  }

  expect(): void {
    this.held--;
    for (let series = 0; series < this.current.length; series++) {
      this.advance(series, this.current[series], this.current[series] / 2);
    }
  }

  override draw(normals: Float64Array): Float64Array {
    const { df } = this.process;
    return this.restore(
      df.map((own, at) => changeTails(normals[at], Number.POSITIVE_INFINITY, own)),
    );
  }

  private advance(series: number, square: number, fall: number): void {
    const { archLags, garchLags, asymmetric, values: coefficients } = this.process;
    const { values, columns } = this.inputs;
    const offset = series * columns;
    // Every block of lags moves down by one, and its first entry is then replaced.
    for (let at = offset + columns - 1; at > offset + 1; at--) values[at] = values[at - 1];
    values[offset + 1] = square;
    if (asymmetric) values[offset + 1 + archLags] = fall;
    if (garchLags > 0) values[offset + columns - garchLags] = this.current[series];
    if (this.held > 0) return;
    let variance = 0;
    for (let at = offset; at < offset + columns; at++)
      variance += coefficients.values[at] * values[at];
    this.current[series] = variance;
  }
}

/** Each row over its conditional standard deviations, and each row's sum of their logarithms. */
export function filterGarch(
  process: GarchProcess,
  values: Matrix,
): { shocks: Matrix; logScales: Float64Array } {
  const filter = new GarchFilter(process);
  const shocks = new Matrix(values.rows, values.columns);
  const logScales = new Float64Array(values.rows);
  for (let row = 0; row < values.rows; row++) {
    for (let at = 0; at < values.columns; at++) {
      const deviation = Math.sqrt(filter.current[at]);
      shocks.set(row, at, values.get(row, at) / deviation);
      logScales[row] += Math.log(deviation);
    }
    filter.observe(values.row(row));
  }
  return { shocks, logScales };
}
