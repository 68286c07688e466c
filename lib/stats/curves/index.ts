import { z } from "zod";
import { tabulate } from "../../base/arrays";
import { count, parseOptions } from "../../base/options";
import { parseRun, type Run } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import { pacer } from "../../engine/pace";
import { normalMatrix } from "../../engine/random";
import { levelOption } from "../../model/forecast";
import { requireRows } from "../../model/origins";
import { columnSquares } from "../../model/reduction/axes";
import { seedOption } from "../../model/spec";
import { Panel, type PanelData } from "../../panel/panel";
import type { Merge } from "../segmentation/grouping";
import { blockNorms, slabNorms } from "./autocovariance";
import { Curves, curveNames, readCurves } from "./curves";
import { estimateCurveSegments } from "./estimate";
import { curveSegmentShape, type GridOptions, gridShape } from "./options";

function read(
  data: PanelData,
  options: GridOptions,
  owner: string,
): ReturnType<typeof readCurves> & { names: string[] } {
  const panel = Panel.from(data);
  panel.requireComplete(`${owner} needs complete curves.`);
  const found = readCurves(panel.values, options);
  return { ...found, names: curveNames(panel.series, found.analysis.rows) };
}

export const segmentCurvesSchema = z.strictObject({
  ...gridShape,
  lags: count()
    .optional()
    .describe("autocovariances behind the transformation; by default 5, or 3 below 100 rows"),
  ...curveSegmentShape,
});

/** The options of {@link segmentCurves}. */
export type SegmentCurvesOptions = z.input<typeof segmentCurvesSchema>;

/** What {@link segmentCurves} found. */
export interface CurveSegmentation {
  curves: string[];
  /** `[component][curve]`, applied at every point to the centred curves. */
  transform: number[][];
  /** `[curve][component]` */
  inverse: number[][];
  /** The transformed curves, laid out like the data. */
  components: number[][];
  groups: number[][];
  /** These four describe the first round. `thresholds` starts at lag 0, and is empty without any. */
  eigenvalues: number[];
  thresholds: number[];
  pairs: number;
  merges: Merge[];
}

/**
 * Finds combinations of curve series that fall into groups, uncorrelated with one another at every
 * lag and every two points: Chang, Fang, Qiao and Yao's segmentation.
 *
 * @param data - Each row has the curves side by side, `points` columns each.
 */
export async function segmentCurves(
  data: PanelData,
  options: SegmentCurvesOptions = {},
  run?: Run,
): Promise<CurveSegmentation> {
  const settings = parseOptions(segmentCurvesSchema, options, "segmentCurves");
  const job = parseRun(run);
  const { curves, names, synthesis } = read(data, settings, "segmentCurves");
  const found = await estimateCurveSegments(curves, names, settings, job);
  const { forward, backward, groups, thresholds, pairs, merges } = found;
  return {
    curves: names,
    transform: forward.transpose().toRows(),
    inverse: backward.transpose().toRows(),
    components: curves.mix(forward).toRows(synthesis).toRows(),
    groups,
    eigenvalues: Array.from(found.eigenvalues),
    thresholds,
    pairs,
    merges,
  };
}

const correlationSchema = z.strictObject({
  ...gridShape,
  lags: count(0).default(5).describe("the longest lag"),
  level: levelOption,
  draws: count().max(1e5).default(99).describe("shuffles of time behind the bound"),
  seed: seedOption,
});

/** The options of {@link curveCorrelations}. */
export type CurveCorrelationOptions = z.input<typeof correlationSchema>;

/** What {@link curveCorrelations} found. */
export interface CurveCorrelations {
  curves: string[];
  /** From lag 0. `[lag][i][j]` relates curve i to curve j, `lag` rows before. It is never negative. */
  correlation: number[][][];
  /** `[i][j]`: the `level` quantile of the lag-one value, with the rows shuffled. */
  bound: number[][];
}

/**
 * The norm of each cross-autocovariance function, over the root of the two curves' integrated
 * variances.
 */
export async function curveCorrelations(
  data: PanelData,
  options: CurveCorrelationOptions = {},
  run?: Run,
): Promise<CurveCorrelations> {
  const settings = parseOptions(correlationSchema, options, "curveCorrelations");
  const { lags, level, draws, seed } = settings;
  const pace = pacer(parseRun(run));
  const { curves, names } = read(data, settings, "curveCorrelations");
  const { times, count: size, coordinates, wide } = curves;
  requireRows(times, lags + 2, `curveCorrelations with lags = ${lags}`, "Use fewer lags.");
  const spreads = columnSquares(curves.tall).map((square) => Math.sqrt(square / times) || 1);
  const relative = (norms: Matrix): Matrix =>
    norms.map((norm, i, j) => norm / spreads[i] / spreads[j]);
  const shuffled: Matrix[] = [];
  for (let draw = 0; draw < draws; draw++) {
    await pace({ stage: "shuffle", done: draw, total: draws });
    const keys = normalMatrix(1, times, seed, draw).values;
    const order = tabulate(times, (row) => row).sort((left, right) => keys[left] - keys[right]);
    const { values } = Matrix.fromRows(order.map((row) => wide.row(row)));
    const mixed = new Curves(new Matrix(times * coordinates, size, values), coordinates);
    shuffled.push(await slabNorms(mixed, 1, pace));
  }
  const place = Math.min(draws, Math.ceil(level * (draws + 1))) - 1;
  const bound = Matrix.build(
    size,
    size,
    (i, j) => Float64Array.from(shuffled, (norms) => norms.get(i, j)).sort()[place],
  );
  return {
    curves: names,
    correlation: (await blockNorms(curves, lags, pace)).map((norms) => relative(norms).toRows()),
    bound: relative(bound).toRows(),
  };
}
