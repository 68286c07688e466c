import { sum } from "../../base/arrays";
import { chiSquareQuantile, gammaTail } from "../../base/distributions";
import type { TestResult } from "../result";
import type { Deterministic } from "./reduced-rank";
import { limitTables } from "./tables";

export type RankStatistic = "trace" | "maxEigen";

/**
 * The limit's mean, variance and skewness with this many common trends. The tables list the first
 * few, and give the rest as weighted sums of powers of that number.
 */
function limitMoments(
  statistic: RankStatistic,
  deterministic: Deterministic,
  trends: number,
): number[] {
  // An unrestricted drift or trend dominates a single common trend, which leaves chi-square(1).
  if (trends === 1 && (deterministic === "constant" || deterministic === "trend"))
    return [1, 2, Math.sqrt(8)];
  const { first, surfaces } = limitTables[deterministic][statistic];
  return (
    first[trends - 1] ??
    surfaces.map(({ powers, weights }) =>
      sum(powers.map((power, at) => weights[at] * trends ** power)),
    )
  );
}

/** A rank statistic judged by the shifted gamma law that has its limit's first three moments. */
export function rankResult(
  statistic: RankStatistic,
  value: number,
  { deterministic, rank, series }: { deterministic: Deterministic; rank: number; series: number },
): TestResult {
  const [mean, variance, skewness] = limitMoments(statistic, deterministic, series - rank);
  const shape = 4 / skewness ** 2;
  const unit = Math.sqrt(variance / shape);
  const shift = mean - shape * unit;
  const point = (tail: number): number =>
    shift + (unit * chiSquareQuantile(1 - tail, 2 * shape)) / 2;
  return {
    test: statistic === "trace" ? "Johansen trace" : "Johansen max-eigenvalue",
    nullHypothesis: `rank at most ${rank}`,
    statistic: value,
    distribution: "johansen",
    df: null,
    pValue: gammaTail((value - shift) / unit, shape),
    criticalValues: { "10%": point(0.1), "5%": point(0.05), "1%": point(0.01) },
  };
}
