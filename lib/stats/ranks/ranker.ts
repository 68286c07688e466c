import { mean, tabulate } from "../../base/arrays";
import { chiSquareQuantile } from "../../base/distributions";
import { InputError } from "../../base/errors";
import { centered, scale, submatrix, transposeTimes } from "../../engine/algebra";
import { assignPoints } from "../../engine/assignment";
import { crossProduct, multiply } from "../../engine/dense";
import type { Run } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import { normalMatrix } from "../../engine/random";
import { interpolate } from "../../model/volatility/garch-options";
import { type BallPoints, ballGrid, coordinates, rowLengths, unitRows } from "./grid";
import type { Ranking, Score } from "./options";
import { inverseRoot, robustScatter } from "./scatter";

/** The positions of the values, from the least up. */
function ascending(values: Float64Array): number[] {
  return [...values.keys()].sort((left, right) => values[left] - values[right]);
}

/** For each value, the entry of `places` at its rank. */
function byRank(values: Float64Array, places: (rank: number) => number): Float64Array {
  const found = new Float64Array(values.length);
  for (const [rank, at] of ascending(values).entries()) found[at] = places(rank);
  return found;
}

/** Gives ranks and signs to a sample, and to samples near it. */
export class Ranker {
  /** Rows are multiplied by this before they are ranked. */
  readonly transform: Matrix;
  /** The same, had they been sphericised. */
  readonly whitener: Matrix;
  /** What is then subtracted: the centre, and a seeded speck that breaks ties at random. */
  private readonly shift: Matrix;
  private readonly grid?: BallPoints;
  private prices: Float64Array = new Float64Array(0);

  /** @param units - What one of each column is in the data's own units. */
  constructor(
    sample: Matrix,
    { kind, sphericize = true, directions }: Ranking,
    seed: number,
    units: readonly number[] = [],
  ) {
    const { rows, columns: size } = sample;
    if (kind === "mahalanobis" && (!sphericize || directions !== undefined)) {
      const message = "Mahalanobis ranks are always sphericised, and have no grid of directions.";
      throw new InputError("INVALID_OPTION", message);
    }
    if (kind !== "mahalanobis") this.grid = ballGrid(rows, size, directions);
    const { centre, whitener } = robustScatter(sample);
    const shape = sphericize
      ? whitener
      : Matrix.identity(size).map((value, row) => value * (units[row] ?? 1));
    const errors = sample.map((value, _, column) => value - centre[column]);
    const lengths = rowLengths(multiply(errors, shape)).sort();
    const typical = Math.max(lengths[rows >> 1], 0.1 * mean(lengths));
    this.whitener = whitener;
    this.transform = scale(shape, 0.5 / typical);
    const middle = multiply(new Matrix(1, size, centre), this.transform).values;
    const specks = normalMatrix(rows, size, seed, 0x72616e6b);
    this.shift = specks.map((speck, _, column) => middle[column] + 1e-9 * speck);
  }

  /** A lone sample warms the calls that follow. */
  async rank(samples: readonly Matrix[], run: Run): Promise<BallPoints[]> {
    const { grid, shift, transform } = this;
    const points = samples.map((sample) =>
      multiply(sample, transform).map((value, row, column) => value - shift.get(row, column)),
    );
    if (grid === undefined) {
      return points.map((own) => ({
        ranks: byRank(rowLengths(own), (rank) => rank + 1),
        signs: unitRows(own),
        radii: own.rows,
      }));
    }
    return (await this.assign(points, coordinates(grid), run)).map((sites) => ({
      ranks: sites.map((site) => grid.ranks[site]),
      signs: submatrix(grid.signs, Array.from(sites)),
      radii: grid.radii,
    }));
  }

  private async assign(points: Matrix[], sites: Matrix, run: Run): Promise<Float64Array[]> {
    if (sites.columns === 1) {
      const order = ascending(sites.values);
      return points.map(({ values }) => byRank(values, (rank) => order[rank]));
    }
    const found = await assignPoints(points, sites, this.prices, run);
    if (found.length === 1) this.prices = found[0].prices;
    return found.map((own) => own.sites);
  }
}

function scoreAt(score: Score, radius: number, size: number): number {
  if (Array.isArray(score)) return interpolate(score, radius);
  if (score === "van-der-waerden") return Math.sqrt(chiSquareQuantile(radius, size));
  return score === "spearman" ? radius : 1;
}

/**
 * The rows J(radius) sign, centred and of unit covariance. On a regular grid that changes only their
 * scale; on others it removes the bias of directions that do not balance.
 */
export function scorer(score: Score): (points: BallPoints) => Matrix {
  let table: number[] | undefined;
  return ({ ranks, signs, radii }) => {
    table ??= tabulate(radii + 1, (rank) => scoreAt(score, rank / (radii + 1), signs.columns));
    const sizes = table;
    if (!sizes.slice(1).some((size) => size > 0)) {
      const message = `The score is zero at each of the grid's ${radii} radii. Use fewer directions.`;
      throw new InputError("INVALID_OPTION", message);
    }
    const scores = centered(signs.map((value, row) => value * sizes[ranks[row]]));
    return multiply(scores, inverseRoot(scale(crossProduct(scores), 1 / scores.rows)));
  };
}

/** sum_t later_t earlier_{t-k}' / sqrt(n - k), transposed, for k = 1..lags, one below the other. */
export function crossCovariances(later: Matrix, earlier: Matrix, lags: number): Matrix {
  const { rows } = later;
  return Matrix.stack(
    tabulate(lags, (at) => {
      const pairs = rows - at - 1;
      const products = transposeTimes(earlier.rowRange(0, pairs), later.rowRange(at + 1));
      return scale(products, 1 / Math.sqrt(pairs));
    }),
  );
}
