import { sum, tabulate } from "../../base/arrays";
import type { Warning } from "../../base/errors";
import { svd } from "../../engine/algebra";
import { crossProduct } from "../../engine/dense";
import type { Factored } from "../../engine/low-rank";
import { Matrix } from "../../engine/matrix";
import { type Component, outer } from "../../engine/tensor";

/** The sum over r of weights[r] times the outer product of column r of every loading matrix. */
export interface CpTensor {
  weights: number[];
  /** `[mode][index][component]` */
  loadings: number[][][];
}

/** By falling weight. Each loading's largest entry is positive, and the last mode has the sign. */
export function toCpTensor(components: readonly Component[]): CpTensor {
  const sorted = components.toSorted((first, second) => second.weight - first.weight);
  const signed = sorted.map(({ loadings }) => {
    const signs = loadings
      .slice(0, -1)
      .map((values) =>
        values.reduce((top, value) => (Math.abs(value) > Math.abs(top) ? value : top)),
      )
      .map((top) => (top < 0 ? -1 : 1));
    const last = signs.reduce<number>((total, sign) => total * sign, 1);
    return loadings.map((values, mode) => values.map((value) => value * (signs[mode] ?? last)));
  });
  return {
    weights: sorted.map(({ weight }) => weight),
    loadings: signed[0].map((_, mode) =>
      Matrix.fromRows(signed.map((own) => own[mode]))
        .transpose()
        .toRows(),
    ),
  };
}

/** The tensor, unfolded after its first `modes` modes, as left right'. `left` has the weights. */
export function splitModes({ weights, loadings }: CpTensor, modes: number): Factored {
  const side = (part: number[][][]): Matrix =>
    Matrix.fromRows(
      weights.map((_, component) => outer(part.map((rows) => rows.map((row) => row[component])))),
    ).transpose();
  const left = side(loadings.slice(0, modes)).map((value, _, at) => value * weights[at]);
  return { left, right: side(loadings.slice(modes)) };
}

/** Past this many sets of columns, a Kruskal rank is reported as the lower bound reached. */
const mostSubsets = 5000;

/** The largest k for which every k columns are independent. */
function kruskalRank(matrix: Matrix): number {
  const independent = (columns: number[]): boolean =>
    svd(matrix.selectColumns(columns)).values[columns.length - 1] > 1e-8;
  const all = tabulate(matrix.columns, (column) => column);
  if (independent(all)) return matrix.columns;
  let subsets = all.map((column) => [column]);
  let rank = 0;
  while (subsets.length <= mostSubsets && subsets.every(independent)) {
    rank++;
    subsets = subsets.flatMap((set) =>
      all.slice(set[set.length - 1] + 1).map((column) => [...set, column]),
    );
  }
  return rank;
}

export interface Uniqueness {
  kruskalRanks: number[];
  /** Whether Kruskal's condition shows the components to be unique. It is only sufficient. */
  unique: boolean;
}

export function uniquenessOf({ weights, loadings }: CpTensor): Uniqueness {
  const kruskalRanks = loadings.map((rows) => kruskalRank(Matrix.fromRows(rows)));
  const needed = 2 * weights.length + loadings.length - 1;
  return { kruskalRanks, unique: weights.length === 1 || sum(kruskalRanks) >= needed };
}

/** Components that point in nearly opposite directions grow without limit as they cancel. */
export function cancellationWarnings({ loadings }: CpTensor): Warning[] {
  const cosines = loadings
    .map((rows) => crossProduct(Matrix.fromRows(rows)).values)
    .reduce((total, values) => total.map((value, at) => value * values[at]));
  if (cosines.every((cosine) => cosine > -0.9)) return [];
  const message =
    "Two components nearly cancel, so their weights and loadings mean little, and a best fit of " +
    "this rank may not exist. Lower the rank.";
  return [{ code: "COMPONENTS_CANCEL", message }];
}
