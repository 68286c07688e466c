import { indexOfMinimum, sum, tabulate } from "../../base/arrays";
import { steepestFall } from "../../model/reduction/axes";
import type { RankRule } from "./options";

/** Bai and Ng's criteria at one number of factors. Smaller is better. */
export type RankCriteria = { rank: number } & Record<Exclude<RankRule, "ratio">, number>;

/** For ranks 1 to `most`, from the covariance's eigenvalues. */
export function rankCriteria(
  eigenvalues: Float64Array,
  { rows, columns }: { rows: number; columns: number },
  most: number,
): RankCriteria[] {
  const cells = rows * columns;
  const smaller = Math.min(rows, columns);
  const share = (rows + columns) / cells;
  const prices = [-share * Math.log(share), share * Math.log(smaller), Math.log(smaller) / smaller];
  // The floor keeps the logarithm finite where the factors explain everything.
  const unexplained = (rank: number): number =>
    (Math.max(sum(eigenvalues.subarray(rank)), 1e-13 * eigenvalues[0]) * (rows - 1)) / cells;
  return tabulate(most, (at) => {
    const rank = at + 1;
    const [icp1, icp2, icp3] = prices.map((price) => Math.log(unexplained(rank)) + rank * price);
    const [pcp1, pcp2, pcp3] = prices.map(
      (price) => unexplained(rank) + rank * price * unexplained(most),
    );
    return { rank, icp1, icp2, icp3, pcp1, pcp2, pcp3 };
  });
}

export function chooseRank(
  eigenvalues: Float64Array,
  criteria: readonly RankCriteria[],
  rule: RankRule | "most",
): number {
  if (rule === "most") return criteria.length;
  if (rule === "ratio") return Math.max(1, steepestFall(eigenvalues, criteria.length));
  return 1 + indexOfMinimum(criteria.map((scores) => scores[rule]));
}
