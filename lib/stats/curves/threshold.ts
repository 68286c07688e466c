import { tabulate } from "../../base/arrays";
import { Matrix } from "../../engine/matrix";
import type { Pace } from "../../engine/pace";
import { addTo } from "../../model/reduction/axes";
import { addBlockProducts, slab } from "./autocovariance";
import type { Curves } from "./curves";

/**
 * The level that brings each contiguous fold's thresholded autocovariance closest to the plain one
 * of the other rows. No pair of times straddles a fold's edge.
 *
 * Keeping a block changes the error by |S_fold|^2 - 2 <S_fold, S_rest>, so the best level is found
 * exactly, by one pass over the blocks in order of norm. If none is worth keeping, it is twice the
 * largest norm.
 */
export async function validateThreshold(
  curves: Curves,
  lag: number,
  folds: number,
  pace: Pace,
): Promise<number> {
  const { times, count } = curves;
  const edges = tabulate(folds + 1, (fold) => Math.floor((fold * times) / folds));
  const squares = tabulate(folds, () => new Matrix(count, count));
  const products = tabulate(folds, () => new Matrix(count, count));
  for (let coordinate = 0; coordinate < curves.coordinates; coordinate++) {
    await pace();
    const within = tabulate(folds, (fold) =>
      slab(curves, lag, coordinate, edges[fold], edges[fold + 1] - lag),
    );
    const across = tabulate(lag && folds - 1, (at) =>
      slab(curves, lag, coordinate, edges[at + 1] - lag, edges[at + 1]),
    );
    const whole = new Matrix(within[0].rows, count);
    for (const part of [...within, ...across]) addTo(whole, part);
    for (const [fold, own] of within.entries()) {
      const rest = whole.copy();
      for (const part of [own, across[fold - 1], across[fold]]) if (part) addTo(rest, part, -1);
      addBlockProducts(squares[fold], own, own);
      addBlockProducts(products[fold], own, rest);
    }
  }
  const blocks = squares.flatMap(({ values }, fold) => {
    const rows = edges[fold + 1] - edges[fold];
    const inside = rows - lag;
    const outside = times - rows - lag * (fold === 0 || fold === folds - 1 ? 1 : 2);
    return Array.from(values, (square, at) => ({
      norm: Math.sqrt(square) / inside,
      change: square / inside ** 2 - (2 * products[fold].values[at]) / (inside * outside),
    }));
  });
  blocks.sort((left, right) => right.norm - left.norm);
  let [level, error, least] = [2 * blocks[0].norm, 0, 0];
  for (const { norm, change } of blocks) {
    error += change;
    if (error < least) [level, least] = [norm, error];
  }
  return level;
}
