import { tabulate } from "../../base/arrays";
import { quote } from "../../base/text";
import { centered, solveUpper, svd, transposeTimes, triangularFactor } from "../../engine/algebra";
import { multiply } from "../../engine/dense";
import type { Matrix } from "../../engine/matrix";
import { levelOption } from "../../model/forecast";
import { requireFullRank } from "../../model/regression/system";
import { spreads } from "../../model/validation";
import { Panel, type PanelData } from "../../panel/panel";
import { requireVariation, type Sample, whiten } from "../residuals";

export const testLevelOption = levelOption.describe("one minus the size of each test");

/** Complete and independent series, each with mean zero and variance one. */
export function readStandardized(data: PanelData, owner: string): Sample & { scales: number[] } {
  const panel = Panel.from(data);
  panel.requireComplete(`${owner} needs complete data.`);
  requireVariation(panel);
  whiten(panel, owner);
  const scales = spreads(panel.values);
  const values = centered(panel.values).map((value, _, column) => value / scales[column]);
  return { series: panel.series, values, scales };
}

/** From the smallest correlation up. */
export interface Canonical {
  squared: number[];
  /** A column for each correlation: the weights of the future's variate. */
  weights: Matrix;
  /** For each, -ln(1 - squared / d). Times the rows, it is chi-square if the correlation is zero. */
  terms: number[];
}

/** `values` holds `series` at one lag after another. */
function orthonormalize({ series, values }: Sample): { basis: Matrix; upper: Matrix } {
  const errors = centered(values);
  const upper = triangularFactor(errors);
  const describe = (column: number): string =>
    `a value of ${quote(series[column % series.length])}`;
  requireFullRank(upper, describe, "Drop series that the others and their lags determine.");
  return { basis: solveUpper(upper, errors, { onRight: true }), upper };
}

/** Of a centred series of unit length. */
function autocorrelation(values: Float64Array, lag: number): number {
  let total = 0;
  for (let time = lag; time < values.length; time++) total += values[time] * values[time - lag];
  return total;
}

/**
 * The canonical correlations of a future with a past that is at least as wide, by QR and SVD.
 *
 * @param memory - The MA order of a future variate that the past cannot predict. Bartlett's d =
 *   1 + 2 sum_{l <= memory} r_x(l) r_y(l) allows for it.
 * @param largestCorrected - Squared correlations above this keep d = 1.
 */
export function canonicalCorrelations(
  future: Sample,
  past: Sample,
  memory: number,
  largestCorrected: number = 1,
): Canonical {
  const [ahead, behind] = [future, past].map(orthonormalize);
  const { left, values, right } = svd(transposeTimes(ahead.basis, behind.basis));
  const ascending = tabulate(values.length, (at) => values.length - 1 - at);
  const [own, other] = [multiply(ahead.basis, left), multiply(behind.basis, right)];
  const terms = ascending.map((at) => {
    const [x, y] = [own.column(at), other.column(at)];
    const squared = values[at] ** 2;
    let inflation = 1;
    for (let lag = 1; lag <= memory && squared <= largestCorrected; lag++) {
      inflation += 2 * autocorrelation(x, lag) * autocorrelation(y, lag);
    }
    // The truncated sum can fall below the correlation itself, or below zero.
    return -Math.log1p(-Math.min(squared / (inflation > squared ? inflation : 1), 1 - 1e-16));
  });
  return {
    squared: ascending.map((at) => values[at] ** 2),
    weights: solveUpper(ahead.upper, left.selectColumns(ascending)),
    terms,
  };
}
