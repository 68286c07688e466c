import { z } from "zod";
import { sum, tabulate } from "../base/arrays";
import { normalQuantile, twoSidedT } from "../base/distributions";
import { count } from "../base/options";
import { Matrix } from "../engine/matrix";
import { storedMatrix } from "./stored";

export const calibrateOption = z
  .union([
    z.boolean(),
    z.strictObject({
      origins: count()
        .optional()
        .describe("past forecasts to learn from; by default half of the rows, up to 120"),
      horizon: count()
        .optional()
        .describe("steps that are calibrated directly; by default up to 12"),
    }),
  ])
  .optional()
  .describe("take the intervals from out-of-sample errors, not from the model");

export type CalibrateOption = z.output<typeof calibrateOption>;

/** What past forecast errors say about the next ones. */
export interface Calibration {
  /** Step x series: the recent root mean squared error. */
  scales: Matrix;
  /** Step x bin: how often an error was so many times the scale known when it was forecast. */
  counts: Matrix;
}

/** The bins are equally wide in the log of that ratio, from 1/100 to 100. */
const bins = 128;
const logSmallest = Math.log(0.01);
const binWidth = (-2 * logSmallest) / bins;
const edge = (bin: number): number => (bin === 0 ? 0 : Math.exp(logSmallest + bin * binWidth));

const scaleMemory = 0.9;
const countMemory = 0.97;
/** A scale from fewer errors than this is too noisy to judge later ones by. */
const leastErrors = 4;
/** A Student t counts as this many errors, and gives the tail that a short record lacks. */
const prior = { weight: 8, degrees: 8 };

export const storedCalibration = z
  .object({ scales: storedMatrix, counts: storedMatrix })
  .refine(
    ({ scales, counts }) =>
      scales.rows > 0 &&
      counts.rows === scales.rows &&
      counts.columns === bins &&
      !counts.hasGaps(),
    "a calibration whose parts agree",
  );

let priorCounts: number[] | undefined;

/** The multiple of the scale within which a share `level` of the errors fell. */
function multiple(counts: Float64Array, level: number): number {
  const tail = (bin: number): number => (bin === bins ? 0 : twoSidedT(edge(bin), prior.degrees));
  priorCounts ??= tabulate(bins, (bin) => prior.weight * (tail(bin) - tail(bin + 1)));
  // The next error is one more, and may be the largest.
  const total = sum(counts) + prior.weight;
  let above = (1 - level) * total - Math.min(level, (1 - level) * total * 0.5);
  for (let bin = bins - 1; bin >= 0; bin--) {
    const inside = counts[bin] + priorCounts[bin];
    if (inside >= above) return edge(bin + 1) - (above / inside) * (edge(bin + 1) - edge(bin));
    above -= inside;
  }
  return 0;
}

/** Step x series: the half widths of central intervals. */
export function halfWidths({ scales, counts }: Calibration, level: number): Matrix {
  const multiples = tabulate(counts.rows, (step) => multiple(counts.row(step), level));
  return scales.map((scale, step) => scale * multiples[step]);
}

/**
 * The variances whose Gaussian intervals are the calibrated ones. Beyond the steps calibrated, they
 * grow as the model's own `variance` does.
 */
export function calibratedVariance(
  calibration: Calibration,
  variance: Matrix,
  level: number,
): Matrix {
  const widths = halfWidths(calibration, level);
  const gaussian = normalQuantile((1 - level) / 2);
  return variance.map((own, step, series) => {
    const known = Math.min(step, widths.rows - 1);
    const growth = own / variance.get(known, series) || 1;
    const calibrated = (widths.get(known, series) / gaussian) ** 2 * growth;
    return Number.isNaN(calibrated) ? own : calibrated;
  });
}

/** Follows the errors of forecasts made at every row. */
export class Calibrator {
  private readonly squares: Matrix;
  private readonly weights: Matrix;
  private readonly counts: Matrix;
  /** The scales at each of the last `horizon` origins, newest first; NaN while too noisy. */
  private readonly issued: Matrix[] = [];

  constructor(horizon: number, series: number) {
    this.squares = new Matrix(horizon, series);
    this.weights = new Matrix(horizon, series);
    this.counts = new Matrix(horizon, bins);
  }

  /** Valid until the next `advance`. */
  get calibration(): Calibration {
    return { scales: this.scales(0), counts: this.counts };
  }

  /** @param errorsAt - One new row's errors as forecast `step + 1` rows before; NaN if unknown. */
  advance(errorsAt: (step: number) => ArrayLike<number> | undefined): void {
    const { squares, weights, issued } = this;
    issued.unshift(this.scales(leastErrors * scaleMemory ** leastErrors));
    issued.length = Math.min(issued.length, squares.rows);
    for (const [step, scales] of issued.entries()) {
      const errors = errorsAt(step);
      if (errors === undefined) continue;
      const counts = this.counts.row(step);
      for (let bin = 0; bin < bins; bin++) counts[bin] *= countMemory;
      for (let series = 0, at = step * squares.columns; series < errors.length; series++, at++) {
        const size = Math.abs(errors[series]);
        if (!Number.isFinite(size)) continue;
        squares.values[at] = scaleMemory * squares.values[at] + size * size;
        weights.values[at] = scaleMemory * weights.values[at] + 1;
        const bin = Math.floor((Math.log(size / scales.values[at]) - logSmallest) / binWidth);
        if (!Number.isNaN(bin)) counts[Math.min(Math.max(bin, 0), bins - 1)]++;
      }
    }
  }

  /** No step's scale is below the one before. A step without errors grows as a random walk's. */
  private scales(leastWeight: number): Matrix {
    const { rows, columns, values: squares } = this.squares;
    const scales = new Matrix(rows, columns);
    for (let at = 0; at < squares.length; at++) {
      const [step, weight] = [Math.floor(at / columns), this.weights.values[at]];
      const before = step > 0 ? scales.values[at - columns] : Number.NaN;
      scales.values[at] =
        weight > leastWeight
          ? Math.max(Math.sqrt(squares[at] / weight), before || 0)
          : leastWeight > 0
            ? Number.NaN
            : before * Math.sqrt(1 + 1 / step);
    }
    return scales;
  }
}
