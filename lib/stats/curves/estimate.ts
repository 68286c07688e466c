import { InputError } from "../../base/errors";
import { symmetricEigen, transposeTimes } from "../../engine/algebra";
import { multiply } from "../../engine/dense";
import type { Run } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import { type Pace, pacer } from "../../engine/pace";
import { requireRows } from "../../model/origins";
import { keepLargest } from "../segmentation/correlate";
import {
  completeGroups,
  connect,
  type Merge,
  mergePath,
  pairsByRatio,
  type RankedPairs,
  rankPairs,
  requireOneRule,
} from "../segmentation/grouping";
import { sampleWhitening, type Whitening } from "../segmentation/whiten";
import { blockNorms, curveStatistic, slabNorms } from "./autocovariance";
import type { Curves } from "./curves";
import type { CurveSegmentSettings } from "./options";
import { validateThreshold } from "./threshold";

export interface Settled {
  lags: number;
  correlationLags: number;
  threshold: boolean | number;
}

type Settings = CurveSegmentSettings & Settled;

/** Beyond this many curves, plain autocovariances add up to more noise than signal. */
const mostPlainCurves = 15;

function settle({ times, count }: Curves, options: CurveSegmentSettings): Settings {
  const { grouping, pairs, pairShare, groups, folds, rounds, rotate } = options;
  requireOneRule({ grouping, pairs, pairShare, groups });
  if (rounds > 1 && (!rotate || groups || (grouping ?? "ratio") !== "ratio"))
    throw new InputError(
      "INVALID_OPTION",
      "rounds needs rotate, and groups that are found from the data.",
    );
  const usual = times < 100 ? 3 : 5;
  const { lags = usual, correlationLags = usual } = options;
  const longest = Math.max(lags, correlationLags);
  requireRows(
    times,
    longest + 3,
    `An autocovariance at lag ${longest}`,
    "Add rows, or use fewer lags.",
  );
  const foldRows = folds * (longest + 1);
  const { threshold = count > mostPlainCurves && times >= 2 * foldRows } = options;
  if (threshold === true)
    requireRows(
      times,
      foldRows,
      `Validating thresholds on ${folds} folds`,
      "Use fewer folds or lags.",
    );
  return { ...options, lags, correlationLags, threshold };
}

interface Round {
  /** Orthogonal: the eigenvectors of W. */
  turn: Matrix;
  eigenvalues: Float64Array;
  thresholds: number[];
  ranked: RankedPairs;
}

/** One transformation of normalised curves, and the strength of each pair after it. */
async function segmentOnce(curves: Curves, settings: Settings, pace: Pace): Promise<Round> {
  const { lags, correlationLags, threshold, folds, rotate } = settings;
  const thresholds: number[] = [];
  let kept: Matrix[] | undefined;
  if (threshold !== false) {
    const norms = await blockNorms(curves, Math.max(lags, correlationLags), pace);
    for (const lag of norms.keys()) {
      await pace({ stage: "threshold", done: lag, total: norms.length });
      thresholds.push(
        threshold === true ? await validateThreshold(curves, lag, folds, pace) : threshold,
      );
    }
    kept = norms.map((own, lag) => own.map((norm) => Number(norm >= thresholds[lag])));
  }
  const { values: eigenvalues, vectors: turn } = rotate
    ? symmetricEigen(await curveStatistic(curves, lags, pace, kept))
    : { values: new Float64Array(0), vectors: Matrix.identity(curves.count) };
  const largest = new Matrix(curves.count, curves.count);
  const plain = kept ? [] : await blockNorms(curves.mix(turn), correlationLags, pace);
  for (let lag = 0; lag <= correlationLags; lag++) {
    await pace({ stage: "group", done: lag, total: correlationLags + 1 });
    keepLargest(
      largest,
      plain[lag] ?? (await slabNorms(curves, lag, pace, { kept: kept?.[lag], turn })),
    );
  }
  // The rotation leaves rounding error where thresholds made exact zeros.
  const floor = 1e-10 * largest.values.reduce((most, norm) => Math.max(most, norm));
  return {
    turn,
    eigenvalues,
    thresholds,
    ranked: rankPairs(largest.map((x) => (x < floor ? 0 : x))),
  };
}

/** The pairs to connect. The ratio rule needs two, and keeps a single pair together unless it vanishes. */
function countPairs(ranked: RankedPairs, settings: Settings): number {
  const { length } = ranked.strengths;
  const { grouping, pairs, pairShare } = settings;
  if (grouping === "apart" || grouping === "together") return grouping === "apart" ? 0 : length;
  if (pairs !== undefined) return Math.min(pairs, length);
  if (pairShare !== undefined) return Math.round(pairShare * length);
  return length === 1 ? Number(ranked.strengths[0] > 0) : pairsByRatio(ranked, settings);
}

/** Segments each group of three or more again. `turn` takes on the further rotations. */
async function refine(
  white: Curves,
  turn: Matrix,
  groups: number[][],
  settings: Settings,
  pace: Pace,
): Promise<number[][]> {
  const finer: number[][] = [];
  for (const group of groups) {
    if (group.length < 3) {
      finer.push(group);
      continue;
    }
    const axes = turn.selectColumns(group);
    const inner = await segmentOnce(white.mix(axes), settings, pace);
    const turned = multiply(axes, inner.turn);
    for (let row = 0; row < turn.rows; row++)
      for (const [at, member] of group.entries()) turn.set(row, member, turned.get(row, at));
    const pairs = pairsByRatio(inner.ranked, { ...settings, searchShare: 1 });
    const parts = connect(mergePath(inner.ranked), pairs);
    finer.push(...parts.map((part) => part.map((at) => group[at])));
  }
  return finer.sort(([left], [right]) => left - right);
}

export interface CurveSegments extends Whitening, Settled {
  groups: number[][];
  /** These four are of the first round. */
  eigenvalues: Float64Array;
  thresholds: number[];
  pairs: number;
  merges: Merge[];
}

/** Chang, Fang, Qiao and Yao's transformation and grouping, of centred curves. */
export async function estimateCurveSegments(
  curves: Curves,
  names: readonly string[],
  options: CurveSegmentSettings,
  run: Run,
): Promise<CurveSegments> {
  const settings = settle(curves, options);
  const { lags, correlationLags, threshold, rotate, grouping, rounds } = settings;
  const { count, times } = curves;
  const pace = pacer(run);
  const identity = Matrix.identity(count);
  const whitening = rotate
    ? await sampleWhitening(curves.tall, names, { divisor: times, symmetric: true }, run)
    : { forward: identity, backward: identity };
  const white = rotate ? curves.mix(whitening.forward) : curves;
  const settled =
    count === 1 || (!rotate && settings.merges === 0 && (grouping ?? "ratio") !== "ratio");
  const { turn, eigenvalues, thresholds, ranked } = settled
    ? {
        turn: identity,
        eigenvalues: new Float64Array(0),
        thresholds: [],
        ranked: rankPairs(identity),
      }
    : await segmentOnce(white, settings, pace);
  const merges = mergePath(ranked);
  const pairs = countPairs(ranked, settings);
  let groups = settings.groups
    ? completeGroups(settings.groups, count)
    : connect(merges, pairs, settings.merges);
  for (let round = 1; round < rounds; round++)
    groups = await refine(white, turn, groups, settings, pace);
  return {
    forward: multiply(whitening.forward, turn),
    backward: transposeTimes(turn, whitening.backward),
    groups,
    eigenvalues,
    thresholds,
    pairs,
    merges: settled ? [] : merges,
    lags,
    correlationLags,
    threshold,
  };
}
