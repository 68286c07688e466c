import { inverse } from "../../../engine/algebra";
import { rowLengths } from "../../../stats/ranks/grid";
import { robustScatter } from "../../../stats/ranks/scatter";
import type { Sample } from "../sample";
import type { VarmaSpec } from "../schema";

/**
 * One value sqrt(n) standard deviations out weighs as much in a Gaussian fit as all the rest, and
 * would put the start beyond the steps' reach. Those over half as far become gaps.
 */
export function withoutWildValues(sample: Sample, { intercept }: VarmaSpec): Sample {
  const { data } = sample;
  const { centre, whitener } = robustScatter(data);
  const spreads = rowLengths(inverse(whitener).transpose());
  const limit = Math.max(5, Math.sqrt(data.rows) / 2);
  const wild = (value: number, at: number): boolean =>
    Math.abs(value - centre[at]) > limit * spreads[at];
  const counts = sample.counts.map(
    (_, at) => data.column(at).filter((value) => !wild(value, at)).length,
  );
  // A series that mostly stands still has no spread to go by.
  if (Math.min(...counts) === data.rows || Math.min(...counts) < 0.9 * data.rows) return sample;
  const shifts = centre.map((own) => (intercept ? own : 0));
  const sizes = spreads.map((spread, at) => Math.hypot(spread, centre[at] - shifts[at]));
  return {
    ...sample,
    counts,
    data: data.map((value, _, at) =>
      wild(value, at) ? Number.NaN : (value - shifts[at]) / sizes[at],
    ),
    centres: sample.centres.map((own, at) => own + shifts[at] * sample.scales[at]),
    scales: sample.scales.map((own, at) => own * sizes[at]),
  };
}
