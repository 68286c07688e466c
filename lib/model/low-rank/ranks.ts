import type { Panel } from "../../panel/panel";
import type { LowRankOptions, RankRule } from "./options";
import type { Recursion, Sample } from "./sample";
import { choose, type Score, type Trail, validate } from "./search";

const rungs = [2, 3, 4, 5, 6, 8, 12, 16];
const rowsPerRank = 10;

/**
 * The ratio's ranks, and then those that validation may prefer. The ratio finds the largest gap in
 * the singular values, so it misses weak factors beside strong ones.
 *
 * @param ceilings - How far each rank may be raised. One that was given is its own ceiling.
 * @param repair - Makes raised ranks feasible.
 */
export function rankLadder(
  found: readonly number[],
  ceilings: readonly number[],
  { rule, rows }: { rule: RankRule; rows: number },
  repair: (ranks: number[]) => number[] = (ranks) => ranks,
): number[][] {
  const raise = (rung: number): number[] =>
    repair(found.map((rank, mode) => Math.max(rank, Math.min(rung, ceilings[mode]))));
  const raised = rungs.filter((rung) => rule === "validated" && rung * rowsPerRank <= rows);
  const ladder = [[...found], ...raised.map(raise)];
  return [...new Map(ladder.map((ranks) => [ranks.join(), ranks])).values()];
}

export interface RankSearch {
  ladder: readonly number[][];
  /** The rows that a fit loses to its lags. */
  lags: number;
  ridges(ranks: number[]): number[];
  /** A fit for each ridge. */
  estimate(sample: Sample, ranks: number[], ridges: readonly number[]): Promise<Recursion[]>;
}

/**
 * Validates the ridge at the lowest ranks, then the ranks, and the ridge again if they rose. Ranks
 * rise only for a gain of more than its standard error.
 */
export async function chooseRanks(
  panel: Panel,
  options: LowRankOptions,
  { ladder, lags, ridges, estimate }: RankSearch,
  trail: Trail,
): Promise<{ ranks: number[]; ridge: number }> {
  const score = (rankSets: readonly number[][], tried: readonly number[]): Promise<Score[]> =>
    validate(panel, options, lags, async (sample) => {
      const fits: Recursion[] = [];
      for (const ranks of rankSets) fits.push(...(await estimate(sample, ranks, tried)));
      return fits;
    });
  const ridgeAt = (ranks: number[]): Promise<number> => {
    const tried = ridges(ranks);
    return choose(trail, "ridge", tried, () => score([ranks], tried), options.validation.rule);
  };
  const ridge = await ridgeAt(ladder[0]);
  const ranks = await choose(trail, "ranks", ladder, () => score(ladder, [ridge]), "one-se");
  return { ranks, ridge: ranks === ladder[0] ? ridge : await ridgeAt(ranks) };
}
