import { tabulate } from "../../base/arrays";
import { InputError } from "../../base/errors";
import { multiply } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import { toSample } from "../../model/low-rank/sample";
import { columnSquares, principalAxes, scaleColumns } from "../../model/reduction/axes";
import type { GridOptions } from "./options";
import { fourierSmoother, splineSmoother } from "./smooth";

/**
 * Curves by their coordinates in an orthonormal basis, so that integrals are sums. One storage has
 * two shapes: `tall`, on which curves are mixed, and `wide`, on which times are shifted.
 */
export class Curves {
  /** @param tall - (time, coordinate) x curve. */
  constructor(
    readonly tall: Matrix,
    readonly coordinates: number,
  ) {}

  /** @param rows - Time x (curve, point). @param analysis - Point x coordinate. */
  static fromRows(rows: Matrix, analysis: Matrix): Curves {
    const count = rows.columns / analysis.rows;
    const byCurve = multiply(new Matrix(rows.rows * count, analysis.rows, rows.values), analysis);
    return new Curves(transposeEach(byCurve, count), analysis.columns);
  }

  get times(): number {
    return this.tall.rows / this.coordinates;
  }

  get count(): number {
    return this.tall.columns;
  }

  /** Time x (coordinate, curve). */
  get wide(): Matrix {
    return new Matrix(this.times, this.coordinates * this.count, this.tall.values);
  }

  /** Time x (curve, point). @param synthesis - Coordinate x point. */
  toRows(synthesis: Matrix): Matrix {
    const { values } = multiply(transposeEach(this.tall, this.coordinates), synthesis);
    return new Matrix(this.times, this.count * synthesis.columns, values);
  }

  /** Curve j of the result is sum_i weights[i][j] times curve i. */
  mix(weights: Matrix): Curves {
    return new Curves(multiply(this.tall, weights), this.coordinates);
  }

  select(curves: readonly number[]): Curves {
    return new Curves(this.tall.selectColumns(curves), this.coordinates);
  }
}

/** Transposes each run of `height` rows. */
function transposeEach({ rows, columns, values }: Matrix, height: number): Matrix {
  const result = new Matrix((rows / height) * columns, height);
  for (let start = 0; start < values.length; start += height * columns) {
    for (let row = 0; row < height; row++) {
      for (let column = 0; column < columns; column++)
        result.values[start + column * height + row] = values[start + row * columns + column];
    }
  }
  return result;
}

function refuse(message: string): never {
  throw new InputError("INVALID_OPTION", message);
}

/** Positions within [0, 1] and their weights: equal steps' middles, or the trapezoid rule. */
function quadrature(points: number, grid?: number[]): { positions: number[]; weights: number[] } {
  if (grid === undefined) {
    const positions = tabulate(points, (at) => (at + 0.5) / points);
    return { positions, weights: positions.map(() => 1 / points) };
  }
  if (grid.length !== points || grid.some((position, at) => at > 0 && position <= grid[at - 1]))
    refuse(`grid must be ${points} rising positions, one for each point.`);
  const positions = grid.map((position) => (position - grid[0]) / (grid[points - 1] - grid[0]));
  const weights = positions.map(
    (own, at) => ((positions[at + 1] ?? own) - (positions[at - 1] ?? own)) / 2,
  );
  return { positions, weights };
}

/** The way from a curve's values to its coordinates, and back. */
export interface Basis {
  /** Each column's mean. */
  centres: Float64Array;
  /** Point x coordinate, any smoothing included. */
  analysis: Matrix;
  /** Coordinate x point. */
  synthesis: Matrix;
}

/** Centres and smooths the rows, and keeps as many coordinates as the curves' span needs. */
export function readCurves(values: Matrix, options: GridOptions): Basis & { curves: Curves } {
  const { grid, fourier, spline, points = grid?.length ?? values.columns } = options;
  if (values.columns % points !== 0)
    refuse(`points is ${points}, which does not divide the ${values.columns} columns into curves.`);
  if (fourier !== undefined && spline !== false)
    refuse("Smooth by fourier or by spline, not both.");
  const { positions, weights } = quadrature(points, grid);
  const roots = weights.map(Math.sqrt);
  const { centres, values: centred } = toSample(values, { intercept: true, standardize: false });

  // Every curve has an equal say in the basis, whatever its units.
  const squares = columnSquares(centred);
  const sizes = tabulate(values.columns / points, (curve) =>
    squares.subarray(curve * points, (curve + 1) * points).reduce((total, x) => total + x),
  );
  const balanced = scaleColumns(
    centred,
    squares.map((_, at) => (sizes[Math.floor(at / points)] || 1) ** -0.5),
  );
  const stacked = new Matrix(values.rows * sizes.length, points, balanced.values);
  let smoother = Matrix.identity(points);
  if (fourier !== undefined) smoother = fourierSmoother(positions, roots, fourier);
  if (spline !== false)
    smoother = splineSmoother(positions, stacked, spline === true ? undefined : spline);
  const weighted = scaleColumns(smoother, roots);
  const { vectors } = principalAxes(multiply(stacked, weighted));
  if (vectors.columns === 0) throw new InputError("RANK_DEFICIENT", "The curves never change.");
  const analysis = multiply(weighted, vectors);
  const synthesis = vectors.transpose().map((value, _, at) => value / roots[at]);
  return { centres, analysis, synthesis, curves: Curves.fromRows(centred, analysis) };
}

/** Each curve by its first and last column. */
export function curveNames(series: readonly string[], points: number): string[] {
  return tabulate(series.length / points, (curve) =>
    points === 1
      ? series[curve]
      : `${series[curve * points]} to ${series[(curve + 1) * points - 1]}`,
  );
}
