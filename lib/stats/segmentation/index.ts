import type { Warning } from "../../base/errors";
import { parseOptions } from "../../base/options";
import { parseRun, type Run } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import { pacer } from "../../engine/pace";
import { prepare } from "../../model/preparation/prepare";
import { Panel, type PanelData } from "../../panel/panel";
import type { TimeLabel } from "../../panel/time/calendar";
import { suggestTransform } from "../suggest-transform";
import { correlations } from "./correlate";
import { estimateSegments } from "./estimate";
import type { Merge } from "./grouping";
import { type SegmentOptions, segmentSchema } from "./options";

/** What {@link segment} found. */
export interface Segmentation {
  series: string[];
  time: TimeLabel[];
  /** `[component][series]`: the B of z = B (y - mean). */
  transform: number[][];
  /** `[series][component]`: B's inverse. */
  inverse: number[][];
  mean: number[];
  /** `[time][component]`. Built when first read. */
  components: number[][];
  /** Positions of components. Different groups are uncorrelated at every lag. */
  groups: number[][];
  /** One for each component. Near-equal values in different groups blur those groups. */
  eigenvalues: number[];
  /** How many of the strongest pairs the rule connected. */
  pairs: number;
  /** The whole path to one group. A strength is a largest correlation, or -ln of a p-value. */
  merges: Merge[];
  /** The level below which autocovariances were zeroed. */
  threshold: number;
  correlationLags: number;
  /** If asked for: `[lag][i][j]` relates prewhitened component i to j, `lag` rows before. */
  correlogram?: number[][][];
  warnings: Warning[];
}

/** `transpose().toRows()`, in one pass and without a call for each entry. */
function toColumns({ rows, columns, values }: Matrix): number[][] {
  Matrix.requireRoomForRows(columns, rows);
  const result: number[][] = [];
  for (let column = 0; column < columns; column++) {
    const own: number[] = [];
    for (let row = 0; row < rows; row++) own.push(values[row * columns + column] + 0);
    result.push(own);
  }
  return result;
}

/**
 * Finds linear combinations of the series that fall into groups, uncorrelated with one another at
 * every lag: Chang, Guo and Yao's principal component analysis for time series.
 *
 * @throws {@link InputError} `TOO_FEW_ROWS` or `RANK_DEFICIENT` if the covariance is singular.
 *
 * @example
 * const { transform, groups } = await segment(panel);
 */
export async function segment(
  data: PanelData,
  options: SegmentOptions = {},
  run?: Run,
): Promise<Segmentation> {
  const settings = parseOptions(segmentSchema, options, "segment");
  const job = parseRun(run);
  const spec = { model: "segment", ...settings };
  const { panel, warnings } = prepare(Panel.from(data), spec, false, suggestTransform);
  const found = await estimateSegments(panel, settings, job);
  const { groups, pairs, merges, threshold, correlationLags } = found;
  const correlogram: number[][][] = [];
  if (settings.correlogram) {
    for await (const lagged of correlations(found.unit, correlationLags, pacer(job)))
      correlogram.push(lagged.toRows());
  }
  let components: number[][] | undefined;
  return {
    series: [...panel.series],
    time: [...panel.time],
    transform: toColumns(found.forward),
    inverse: toColumns(found.backward),
    mean: Array.from(found.centres),
    get components(): number[][] {
      components ??= found.components().toRows();
      return components;
    },
    groups,
    eigenvalues: Array.from(found.eigenvalues),
    pairs,
    merges,
    threshold,
    correlationLags,
    ...(settings.correlogram && { correlogram }),
    warnings,
  };
}
