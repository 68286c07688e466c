import { sum } from "../../base/arrays";
import type { Pace } from "../../engine/pace";
import { connect, type Merge } from "./grouping";

/** The next grouping tried has this many times the last one's coefficients. */
const growth = 1.2;
/** The search ends after this many groupings in a row that are no better. */
const patience = 6;

/**
 * The groups of least total error, among those that `pairs` makes and coarser ones on the path. A
 * group split wrongly costs a forecast far more than two joined wrongly, and the ratio rule errs
 * mostly by splitting.
 *
 * @param errorOf - Called once for each group.
 */
export async function coarsen(
  { merges, pairs }: { merges: readonly Merge[]; pairs: number },
  errorOf: (group: number[]) => number,
  pace: Pace,
): Promise<number[][]> {
  // Groups on one path are nested or apart, so a first member and a size name one.
  const errors = new Map<string, number>();
  const left = merges.filter((merge) => merge.pairs > pairs).length;
  let best = { groups: connect(merges, pairs), error: Infinity };
  for (let further = 0, last = 0, failures = 0; further <= left && failures < patience; further++) {
    const groups = connect(merges, pairs, further);
    const coefficients = sum(groups.map(({ length }) => length ** 2));
    if (coefficients < growth * last && further < left) continue;
    last = coefficients;
    let error = 0;
    for (const group of groups) {
      await pace({ stage: "refine", done: further, total: left + 1 });
      const key = `${group[0]} ${group.length}`;
      const own = errors.get(key) ?? errorOf(group);
      errors.set(key, own);
      error += own;
    }
    if (error < best.error) [best, failures] = [{ groups, error }, 0];
    else failures++;
  }
  return best.groups;
}
