import { InputError } from "../../base/errors";
import { plural } from "../../base/text";
import { symmetricEigen, transposeTimes } from "../../engine/algebra";
import { multiply } from "../../engine/dense";
import type { Run } from "../../engine/job";
import type { Matrix } from "../../engine/matrix";
import { type Pace, pacer } from "../../engine/pace";
import { type FilteredComponents, filterComponents, serialAxes } from "../../engine/segmentation";
import { requireRows } from "../../model/origins";
import { type Axes, centreColumns, columnSquares, scaleColumns } from "../../model/reduction/axes";
import type { Panel } from "../../panel/panel";
import { correlations, pairsByFdr, simesStrengths } from "./correlate";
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
import { volatilityStatistic } from "./statistic";
import { climePrecision, givenWhitening, sampleWhitening, type Whitening } from "./whiten";

export interface Rotation extends Whitening {
  eigenvalues: Float64Array;
}

/** The sign of each column's largest entry, once the rows are scaled by `spreads`. */
function leadingSigns({ rows, columns, values }: Matrix, spreads: Float64Array): Float64Array {
  const largest = new Float64Array(columns);
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) {
      const weight = values[row * columns + column] * spreads[row];
      if (Math.abs(weight) > Math.abs(largest[column])) largest[column] = weight;
    }
  }
  return largest.map(Math.sign);
}

/**
 * Follows a whitening by the eigenvectors of a statistic. Each component's largest weight, per
 * standard deviation of the series, is made positive.
 */
export function rotate(whitening: Whitening, { values, vectors }: Axes): Rotation {
  const spreads = columnSquares(whitening.backward).map(Math.sqrt);
  const weights = multiply(whitening.forward, vectors);
  const signs = leadingSigns(weights, spreads);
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
}

const longestFilter = 5;

/** The ratio rule needs two pairs. A single pair is tested, at this level. */
const singlePairLevel = 0.01;

function testLevel({ fdr }: SegmentSettings, size: number): number | undefined {
  return fdr ?? (size === 2 ? singlePairLevel : undefined);
}

async function group(
  { unit, largest }: FilteredComponents,
  settings: SegmentSettings,
  lags: number,
  pace: Pace,
): Promise<Grouped> {
  const size = largest.columns;
  const fdr = testLevel(settings, size);
  const byLag: Matrix[] = [];
  if (fdr) for await (const lagged of correlations(unit, lags, pace)) byLag.push(lagged);
  const ranked = rankPairs(fdr ? await simesStrengths(byLag, unit.rows, pace) : largest);
  const wanted = settings.pairs ?? (fdr ? pairsByFdr(ranked, fdr) : pairsByRatio(ranked, settings));
  const pairs = Math.min(wanted, ranked.strengths.length);
  const merges = mergePath(ranked);
  const groups = settings.groups ? completeGroups(settings.groups, size) : connect(merges, pairs);
  return { groups, pairs, merges };
}

export interface Segmented extends Rotation, Grouped {
  centres: Float64Array;
  /** Computes the centred rows times `forward`. */
  components(): Matrix;
  /** The prewhitened components, of unit length, if there is to be a correlogram. */
  unit: Matrix;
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
  const { forward } = whitening;
  const axes = volatility
    ? symmetricEigen(await volatilityStatistic(multiply(centred, forward), lags, pace))
    : await serialAxes({ centred, forward, lags, level: threshold }, run);
  const rotation = rotate(whitening, axes);
  const tested = testLevel(settings, size) !== undefined;
  const filtered = await filterComponents(
    {
      centred,
      forward: rotation.forward,
      absolute: volatility ?? false,
      longest: settings.prewhiten ? longestFilter : 0,
      // Tests read every correlation for themselves.
      lags: tested ? 0 : correlationLags,
      residuals: tested || settings.correlogram === true,
    },
    run,
  );
  const grouped = await group(filtered, settings, correlationLags, pace);
  const { unit } = filtered;
  const components = (): Matrix => multiply(centred, rotation.forward);
  return { ...rotation, ...grouped, centres, components, unit, threshold, correlationLags };
}
