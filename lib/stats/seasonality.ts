import { indexOfMinimum, mean, sum, tabulate } from "../base/arrays";
import { firstAutocorrelation } from "../base/persistence";
import type { Matrix } from "../engine/matrix";
import { seasonalPeriods } from "../model/preparation/transform";
import type { Frequency } from "../panel/time/step";

const weeksInYear = 365.25 / 7;
const calendarCycles: Partial<Record<Frequency, number[]>> = {
  weekly: [weeksInYear],
  daily: [7, 365.25],
  other: [4, 5, 7, 12, 24, weeksInYear],
};
const mostHarmonics = 12;
const [mostRows, mostSeries] = [2000, 100];

/** The series less its best multiple of the value before, with mean zero and a unit sum of squares. */
function innovations(values: Float64Array): Float64Array {
  const slope = Math.min(firstAutocorrelation(values), 1);
  const errors = values.subarray(1).map((value, row) => value - slope * values[row]);
  const centre = mean(errors);
  const length = Math.sqrt(sum(errors.map((error) => (error - centre) ** 2)));
  return errors.map((error) => (error - centre) / length || 0);
}

/** What a period's harmonics add to twice the log likelihood, beyond their cost, over the series. */
function evidence(series: readonly Float64Array[], period: number): number {
  const rows = series[0].length;
  const count = Math.min(Math.floor(period / 2), mostHarmonics);
  const shares = series.map(() => 0);
  for (let harmonic = 1; harmonic <= count; harmonic++) {
    for (const wave of 2 * harmonic === period ? [Math.cos] : [Math.cos, Math.sin]) {
      const basis = Float64Array.from({ length: rows }, (_, row) =>
        wave((2 * Math.PI * harmonic * row) / period),
      );
      const squares = sum(basis.map((value) => value * value));
      for (const [at, errors] of series.entries()) {
        let product = 0;
        for (let row = 0; row < rows; row++) product += basis[row] * errors[row];
        shares[at] += (product * product) / squares;
      }
    }
  }
  const terms = Math.min(2 * count, Math.ceil(period) - 1);
  const cost = terms + 3 * Math.sqrt(2 * terms);
  const gain = (share: number): number => -(rows - terms) * Math.log(Math.max(1 - share, 1e-6));
  return mean(shares.map((share) => Math.max(gain(share) - cost, 0))) / rows;
}

/**
 * The rows in the calendar's cycle; of several, the one that explains most. Without a calendar, any
 * usual cycle that saves 1% of the error variance beyond what chance would.
 */
export function detectSeason(values: Matrix, frequency: Frequency): number | undefined {
  const recent = values.rowRange(Math.max(values.rows - mostRows, 0));
  const cycles = calendarCycles[frequency] ?? [seasonalPeriods[frequency] ?? []].flat();
  const periods = cycles.filter((period) => recent.rows >= 1.25 * period + 6);
  const fallback = frequency === "other" ? undefined : periods[0];
  if (periods.length <= Number(fallback !== undefined)) return fallback;
  const width = Math.min(recent.columns, mostSeries);
  const series = tabulate(width, (at) =>
    innovations(recent.column(Math.floor((at * recent.columns) / width))),
  );
  const gains = periods.map((period) => evidence(series, period));
  const best = indexOfMinimum(gains.map((gain) => -gain));
  return gains[best] > 0.01 ? periods[best] : fallback;
}
