import { tabulate } from "../../base/arrays";
import { InputError } from "../../base/errors";
import { plural } from "../../base/text";
import { symmetricEigen, transposeTimes } from "../../engine/algebra";
import { multiply } from "../../engine/dense";
import type { Run } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import { type Pace, pacer } from "../../engine/pace";
import { requireRows } from "../../model/origins";
import { centreColumns, columnSquares, scaleColumns } from "../../model/reduction/axes";
import type { Panel } from "../../panel/panel";
import {
  correlations,
  keepLargest,
  longestFilter,
  pairsByFdr,
  simesStrengths,
  unitResiduals,
} from "./correlate";
import {
  completeGroups,
  connect,
  type Merge,
  mergePath,
  pairsByRatio,
  rankPairs,
  requireOneRule,
} from "./grouping";
import type { SegmentSettings } from "./options";
import { serialStatistic, volatilityStatistic } from "./statistic";
import { climePrecision, givenWhitening, sampleWhitening, type Whitening } from "./whiten";

export interface Rotation extends Whitening {
  eigenvalues: Float64Array;
}

/**
 * Follows a whitening by the eigenvectors of a statistic. Each component's largest weight, per
 * standard deviation of the series, is made positive.
 */
export function rotate(whitening: Whitening, statistic: Matrix): Rotation {
  const { values, vectors } = symmetricEigen(statistic);
  const spreads = columnSquares(whitening.backward).map(Math.sqrt);
  const weights = multiply(whitening.forward, vectors);
  const signs = tabulate(vectors.columns, (component) => {
    const own = weights.column(component).map((weight, series) => weight * spreads[series]);
    return Math.sign(own.reduce((most, next) => (Math.abs(next) > Math.abs(most) ? next : most)));
  });
  return {
    forward: scaleColumns(weights, signs),
    backward: transposeTimes(scaleColumns(vectors, signs), whitening.backward),
    eigenvalues: values,
  };
}

function thresholdLevel({ rows, columns }: Matrix, settings: SegmentSettings): number {
  const { threshold, thresholdScale, moments } = settings;
  if (threshold !== true) return Number(threshold);
  const growth = moments === undefined ? Math.sqrt(Math.log(columns)) : columns ** (2 / moments);
  return (thresholdScale * growth) / Math.sqrt(rows);
}

interface Grouped {
  groups: number[][];
  pairs: number;
  merges: Merge[];
  /** The prewhitened components, of unit length. */
  unit: Matrix;
}

/** The ratio rule needs two pairs. A single pair is tested, at this level. */
const singlePairLevel = 0.01;

async function group(
  components: Matrix,
  settings: SegmentSettings,
  lags: number,
  pace: Pace,
): Promise<Grouped> {
  const size = components.columns;
  const unit = unitResiduals(
    settings.volatility ? components.map(Math.abs) : components,
    settings.prewhiten,
  );
  const { fdr = size === 2 ? singlePairLevel : undefined } = settings;
  const largest = new Matrix(size, size);
  const byLag: Matrix[] = [];
  for await (const lagged of correlations(unit, lags, pace)) {
    if (fdr === undefined) keepLargest(largest, lagged);
    else byLag.push(lagged);
  }
  const ranked = rankPairs(fdr ? await simesStrengths(byLag, unit.rows, pace) : largest);
  const wanted = settings.pairs ?? (fdr ? pairsByFdr(ranked, fdr) : pairsByRatio(ranked, settings));
  const pairs = Math.min(wanted, ranked.strengths.length);
  const merges = mergePath(ranked);
  const groups = settings.groups ? completeGroups(settings.groups, size) : connect(merges, pairs);
  return { groups, pairs, merges, unit };
}

export interface Segmented extends Rotation, Grouped {
  centres: Float64Array;
  /** The centred rows times `forward`. */
  components: Matrix;
  threshold: number;
  correlationLags: number;
}

/** Chang, Guo and Yao's transformation and grouping, of a complete panel. */
export async function estimateSegments(
  { values, series }: Panel,
  settings: SegmentSettings,
  run: Run,
): Promise<Segmented> {
  const { rows, columns: size } = values;
  const { lags, precision, volatility, pairs, fdr, groups } = settings;
  requireOneRule({ pairs, fdr, groups });
  const threshold = thresholdLevel(values, settings);
  if (volatility && threshold > 0)
    throw new InputError("INVALID_OPTION", "volatility takes no threshold. Drop one of them.");
  const { correlationLags = Math.max(1, Math.floor(10 * Math.log10(rows / size))) } = settings;
  if (precision === undefined) {
    const purpose = `The covariance of ${plural(size, "series", "series")}`;
    requireRows(rows, size + 2, purpose, 'Use fewer series, or precision "clime".');
  }
  const needed = Math.max(lags, correlationLags + longestFilter) + 2;
  requireRows(rows, needed, "Segmentation with these lags", "Add rows, or use fewer lags.");

  const pace = pacer(run);
  const { centres, values: centred } = centreColumns(values);
  const given = precision === "clime" ? await climePrecision(centred, run) : precision;
  const whitening = given
    ? givenWhitening(given, size)
    : await sampleWhitening(centred, series, { divisor: rows - 1, symmetric: threshold > 0 }, run);
  const white = multiply(centred, whitening.forward);
  const statistic = await (volatility
    ? volatilityStatistic(white, lags, pace)
    : serialStatistic(white, lags, threshold, pace));
  const rotation = rotate(whitening, statistic);
  await pace();
  const components = multiply(centred, rotation.forward);
  const grouped = await group(components, settings, correlationLags, pace);
  return { ...rotation, ...grouped, centres, components, threshold, correlationLags };
}
