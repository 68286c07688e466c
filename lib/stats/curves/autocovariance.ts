import { tabulate } from "../../base/arrays";
import { timesTranspose, transposeTimes } from "../../engine/algebra";
import { crossProduct, multiply } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import type { Pace } from "../../engine/pace";
import { addTo } from "../../model/reduction/axes";
import type { Curves } from "./curves";

// S_k[i, j] = sum_t Y_ti' Y_{t+k,j} / (n - k) is a block of coordinates x coordinates. All blocks
// together may not fit in memory, so they come in slabs that hold one row of every block.

/**
 * Row `coordinate` of every block, as (later coordinate, j) x i, summed over the times t from
 * `first` up to `end` and not yet divided.
 */
export function slab(
  curves: Curves,
  lag: number,
  coordinate: number,
  first: number = 0,
  end: number = curves.times - lag,
): Matrix {
  const { wide, count } = curves;
  const earlier = wide
    .rowRange(first, end)
    .columnRange(coordinate * count, (coordinate + 1) * count);
  return transposeTimes(wide.rowRange(first + lag, end + lag), earlier);
}

/** Adds to each (j, i) of `total` the products of two slabs' entries in that block. */
export function addBlockProducts({ values }: Matrix, left: Matrix, right: Matrix): void {
  const [one, other] = [left.values, right.values];
  for (let start = 0; start < one.length; start += values.length) {
    for (let at = 0; at < values.length; at++) values[at] += one[start + at] * other[start + at];
  }
}

/** A slab without the blocks that are zero in `kept`, which is j x i. In place. */
function masked(sums: Matrix, kept?: Matrix): Matrix {
  if (kept === undefined) return sums;
  const [{ values }, mask] = [sums, kept.values];
  for (let start = 0; start < values.length; start += mask.length) {
    for (let at = 0; at < mask.length; at++) values[start + at] *= mask[at];
  }
  return sums;
}

/** G' S G within a slab. */
function turned(sums: Matrix, turn: Matrix): Matrix {
  const half = multiply(sums, turn);
  const size = turn.rows;
  return Matrix.stack(
    tabulate(half.rows / size, (at) =>
      transposeTimes(turn, half.rowRange(at * size, (at + 1) * size)),
    ),
  );
}

/** The norms of one lag's blocks, j x i, after any thresholding and then any rotation. */
export async function slabNorms(
  curves: Curves,
  lag: number,
  pace: Pace,
  { kept, turn }: { kept?: Matrix; turn?: Matrix } = {},
): Promise<Matrix> {
  const squares = new Matrix(curves.count, curves.count);
  for (let coordinate = 0; coordinate < curves.coordinates; coordinate++) {
    await pace();
    const sums = masked(slab(curves, lag, coordinate), kept);
    const seen = turn ? turned(sums, turn) : sums;
    addBlockProducts(squares, seen, seen);
  }
  return squares.map((square) => Math.sqrt(square) / (curves.times - lag));
}

/** Products of times are formed this many at once. */
const chunkSize = 1 << 21;

/** |S_k[i, j]|^2 = sum_{t,s} G^i_ts G^j_{t+k,s+k} / (n - k)^2, for each curve's Gram matrix G. */
async function gramNorms(curves: Curves, lags: number, pace: Pace): Promise<Matrix[]> {
  const { times, count } = curves;
  const own = tabulate(count, (curve) => curves.select([curve]).wide);
  const squares = tabulate(lags + 1, () => new Matrix(count, count));
  const height = Math.max(2 * lags + 1, Math.floor(chunkSize / (times * count)));
  for (let first = 0; first < times; first += height) {
    const end = Math.min(first + height + lags, times);
    const grams = own.map((values) => timesTranspose(values.rowRange(first, end), values));
    for (let lag = 0; lag <= lags && first + lag < times; lag++) {
      await pace();
      const [rows, width] = [Math.min(height, times - lag - first), times - lag];
      const [earlier, later] = [0, lag].map((shift) => {
        const packed = new Matrix(count, rows * width);
        for (const [curve, gram] of grams.entries()) {
          for (let row = 0; row < rows; row++) {
            const entries = gram.row(row + shift).subarray(shift, shift + width);
            packed.values.set(entries, (curve * rows + row) * width);
          }
        }
        return packed;
      });
      addTo(squares[lag], timesTranspose(later, earlier));
    }
  }
  return squares.map((sums, lag) => sums.map((sum) => Math.sqrt(Math.max(sum, 0)) / (times - lag)));
}

/** The norms of every block at lags 0 to `lags`, each j x i, by the cheaper route. */
export async function blockNorms(curves: Curves, lags: number, pace: Pace): Promise<Matrix[]> {
  if (2 * curves.times < curves.coordinates ** 2) return gramNorms(curves, lags, pace);
  const norms: Matrix[] = [];
  for (let lag = 0; lag <= lags; lag++) norms.push(await slabNorms(curves, lag, pace));
  return norms;
}

/** W = sum_{t,s} Q_ts Y_t Y_s', where Q_ts = sum_k <Y_{t+k}, Y_{s+k}> / (n - k)^2. */
function gramStatistic({ wide, tall, times }: Curves, lags: number): Matrix {
  const gram = timesTranspose(wide, wide);
  const weights = new Matrix(times, times);
  for (let lag = 0; lag <= lags; lag++) {
    for (let row = 0; row < times - lag; row++) {
      const shifted = new Matrix(1, times - lag, gram.row(row + lag).subarray(lag));
      addTo(
        new Matrix(1, times - lag, weights.row(row).subarray(0, times - lag)),
        shifted,
        (times - lag) ** -2,
      );
    }
  }
  return transposeTimes(tall, new Matrix(tall.rows, tall.columns, multiply(weights, wide).values));
}

/** W_ij = sum_k sum_l <S_k[i, l], S_k[j, l]> from lag 0, of the blocks that each lag keeps. */
export async function curveStatistic(
  curves: Curves,
  lags: number,
  pace: Pace,
  kept?: readonly Matrix[],
): Promise<Matrix> {
  if (kept === undefined && curves.times < 2 * curves.wide.columns)
    return gramStatistic(curves, lags);
  const total = new Matrix(curves.count, curves.count);
  for (let lag = 0; lag <= lags; lag++) {
    for (let coordinate = 0; coordinate < curves.coordinates; coordinate++) {
      await pace({ stage: "transform", done: lag, total: lags + 1 });
      const sums = masked(slab(curves, lag, coordinate), kept?.[lag]);
      addTo(total, crossProduct(sums), (curves.times - lag) ** -2);
    }
  }
  return total;
}
