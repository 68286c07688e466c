import { mean, sum, variance } from "../base/arrays";
import { InputError } from "../base/errors";
import { applyPolynomial, seasonalPeriods } from "../model/preparation/transform";
import type { Frequency } from "../panel/time/step";
import type { TestResult } from "./result";
import { adfTest } from "./unit-root";

/** The unit-root tests look no further back than this. */
const mostRows = 2000;

/** The longest run of values without a gap. */
export function longestRun(values: Float64Array): Float64Array {
  let best = values.subarray(0, 0);
  for (let first = 0, row = 0; row <= values.length; row++) {
    if (row < values.length && !Number.isNaN(values[row])) continue;
    if (row - first >= best.length) best = values.subarray(first, row);
    first = row + 1;
  }
  return best;
}

/** The augmented Dickey-Fuller test; undefined for a series too short or too regular for it. */
export function testUnitRoot(values: Float64Array): TestResult | undefined {
  if (values.length < 12) return undefined;
  try {
    return adfTest(Array.from(values.subarray(-mostRows)));
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

function difference(values: Float64Array, lag: number): Float64Array {
  return applyPolynomial(values, [1, ...new Array(lag - 1).fill(0), -1]).subarray(lag);
}

/** Whether the changes grow with the level: Box and Cox's likelihood, between powers 0 and 1. */
export function prefersLog(values: Float64Array): boolean {
  if (!values.every((value) => value > 0)) return false;
  const logs = values.map(Math.log);
  return variance(difference(logs, 1)) * Math.exp(2 * mean(logs)) < variance(difference(values, 1));
}

/** Whether the changes repeat from season to season, far more than from row to row. */
function isSeasonal(values: Float64Array, period: number): boolean {
  if (values.length < 4 * period) return false;
  const changes = difference(values, 1);
  const centre = mean(changes);
  const centred = changes.map((value) => value - centre);
  const product = (lag: number): number =>
    sum(centred.subarray(lag).map((value, row) => value * centred[row]));
  return (
    product(period) > 0.6 * product(0) && product(period) > product(period - 1) + 0.2 * product(0)
  );
}

/** Whether the mean change is clearly not zero. Growth that slows can pass for mean reversion. */
function drifts(values: Float64Array): boolean {
  if (values.length < 12) return false;
  const changes = difference(values, 1);
  return changes.length * mean(changes) ** 2 > 9 * variance(changes);
}

/** Differences, after a log if one steadies the changes, until a unit root is rejected at 5%. */
export function suggestTransform(column: Float64Array, frequency: Frequency): string {
  const hasRoot = (values: Float64Array, size: number = 0.05): boolean =>
    (testUnitRoot(values)?.pValue ?? 0) > size;
  const levels = longestRun(column);
  const period = seasonalPeriods[frequency];
  const logged = !column.some((value) => value <= 0) && prefersLog(levels);
  let values = logged ? levels.map(Math.log) : levels;
  const steps: string[] = [];
  if (period !== undefined && isSeasonal(values, period)) {
    steps.push("seasonal-diff");
    values = difference(values, period);
  }
  if (steps.length === 0 && drifts(values)) {
    steps.push("diff");
    values = difference(values, 1);
  }
  // A second difference needs stronger evidence, since one too many widens every interval.
  while (steps.length < 2 && hasRoot(values, steps.length === 0 ? 0.05 : 0.2)) {
    steps.unshift("diff");
    values = difference(values, 1);
  }
  return steps.length === 0 ? "none" : [...(logged ? ["log"] : []), ...steps].join("-");
}
