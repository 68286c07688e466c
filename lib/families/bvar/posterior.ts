import { mean, sum, tabulate } from "../../base/arrays";
import { logGamma } from "../../base/distributions";
import { logDeterminant } from "../../engine/algebra";
import { crossProduct } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import type { MinnesotaPosterior, MinnesotaProblem } from "../../engine/minnesota";
import { type LinearProcess, linearProcess } from "../../model/linear/process";
import { harmonicWeight, type Sample } from "./problem";
import type { BvarSpec } from "./schema";

/** One pass of the filter, with what it was given. */
export interface Filtered extends MinnesotaPosterior {
  spec: BvarSpec;
  sample: Sample;
  problem: MinnesotaProblem;
}

/** An inverse Wishart distribution, in the scaled series' units. */
export interface CovariancePosterior {
  scale: Matrix;
  degrees: number;
}

/** The prior's scale matrix is this times the identity, which is then its mean. */
export function priorScale({ df, scales }: BvarSpec): number {
  return df - scales.length - 1;
}

/** The first `rows` of the filter's errors count as this many. */
function effectiveRows({ problem, sample }: Filtered, rows: number): number {
  const dummies = problem.dummies.length;
  return dummies + sum(sample.weights.subarray(0, rows - dummies));
}

export function covariancePosterior(
  filtered: Filtered,
  rows: number = filtered.errors.rows - 1,
): CovariancePosterior {
  const { errors, spec } = filtered;
  const scale = crossProduct(errors.rowRange(0, rows));
  for (let at = 0; at < scale.rows; at++) scale.set(at, at, scale.get(at, at) + priorScale(spec));
  return { scale, degrees: spec.df + effectiveRows(filtered, rows) };
}

/** The log of the inverse Wishart's normalising constant, but for powers of two. */
function logConstant(size: number, degrees: number, logScale: number): number {
  return sum(tabulate(size, (at) => logGamma((degrees - at) / 2))) - (degrees * logScale) / 2;
}

/** Sigma integrated out of the first `rows`: jointly, or equation by equation. */
function logIntegral(filtered: Filtered, rows: number): number {
  const { spec, errors } = filtered;
  const size = errors.columns;
  if (spec.prior === "conjugate") {
    const { scale, degrees } = covariancePosterior(filtered, rows);
    return logConstant(size, degrees, logDeterminant(scale));
  }
  const squares = new Float64Array(size).fill(priorScale(spec));
  for (let at = 0; at < rows * size; at++) squares[at % size] += errors.values[at] ** 2;
  const degrees = spec.df - size + 1 + effectiveRows(filtered, rows);
  return size * logConstant(1, degrees, mean(squares.map(Math.log)));
}

/** The log density of the rows explained, given the first `lags` and any dummy rows. */
export function logMarginalLikelihood(filtered: Filtered): number {
  const { factors, spec, sample, problem } = filtered;
  const [dummies, end, size] = [problem.dummies.length, factors.rows - 1, factors.columns];
  let logVariances = 0;
  for (let row = dummies; row < end; row++) {
    const [weight, volatility] = [sample.weights[row - dummies], sample.volatility[row - dummies]];
    // Weighing a row raises its density to a power, which is more than inflating its variance.
    logVariances += size * (Math.log(weight) + (weight - 1) * Math.log(volatility));
    for (const factor of factors.row(row)) logVariances += Math.log(factor);
  }
  const rows = effectiveRows(filtered, end) - dummies;
  const units = (size * Math.log(Math.PI)) / 2 + sum(spec.scales.map(Math.log));
  return (
    logIntegral(filtered, end) - logIntegral(filtered, dummies) - logVariances / 2 - rows * units
  );
}

export interface Coefficients {
  process: LinearProcess;
  /** Series x harmonic terms. */
  seasonal: Matrix;
}

/** The filter's `shared` and `own` coefficients in the data's units. */
export function toCoefficients(
  { spec, problem }: Pick<Filtered, "spec" | "problem">,
  shared: Matrix,
  own: Matrix,
): Coefficients {
  const { centers, scales, target, lags, ownLags = lags } = spec;
  const { lagWeights, ownWeights, deterministic, interceptWeight } = problem;
  const size = centers.length;
  const ar = new Matrix(size, size * ownLags);
  const intercept = new Float64Array(size);
  for (let series = 0; series < size; series++) {
    const row = ar.row(series);
    let constant = centers[series] + scales[series] * interceptWeight * own.get(0, series);
    for (let lag = 0; lag < ownLags; lag++) {
      const ownTerm =
        (lag === 0 ? target[series] : 0) +
        (lag < ownWeights.length ? ownWeights[lag] * own.get(lag + 1, series) : 0);
      for (let other = 0; lag < lagWeights.length && other < size; other++) {
        const at = lag * size + other;
        row[at] = (lagWeights[lag] * shared.get(at, series) * scales[series]) / scales[other];
        constant -= row[at] * centers[other];
      }
      row[lag * size + series] += ownTerm;
      constant -= ownTerm * centers[series];
    }
    intercept[series] = constant;
  }
  const seasonal = Matrix.build(
    size,
    deterministic.columns,
    (series, term) =>
      scales[series] *
      harmonicWeight(spec, term) *
      shared.get(lagWeights.length * size + term, series),
  );
  return { process: linearProcess(size, { intercept, ar }), seasonal };
}
