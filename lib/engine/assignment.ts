import { type Run, runJob } from "./job";
import { Matrix } from "./matrix";

export interface Assignment {
  /** For each point, the row of its site. */
  sites: Float64Array;
  /** The sites' dual prices, which warm a nearby problem. */
  prices: Float64Array;
}

/**
 * For each sample, the pairing of its rows with those of `sites` of least total squared distance.
 * It is quickest if both are centred and of about unit size.
 *
 * @param prices - Of a nearby problem, or empty.
 */
export function assignPoints(
  samples: readonly Matrix[],
  sites: Matrix,
  prices: Float64Array,
  run: Run,
): Promise<Assignment[]> {
  return runJob("assignPoints", { points: Matrix.stack(samples), sites, prices }, run, "ranks");
}
