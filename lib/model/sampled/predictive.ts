import { mean, tabulate, variance } from "../../base/arrays";
import { logDensity, logMeanExp, type Mixture, rankedScore } from "../../base/mixture";
import { Matrix } from "../../engine/matrix";
import { multiplyPolynomials, type Transform } from "../preparation/transform";

/**
 * A Gaussian for each draw and step. Matrices are (step, draw) x series: of the levels, or of their
 * logs where `logged`.
 */
export interface Components {
  draws: number;
  centres: Matrix;
  deviations: Matrix;
  /** If wanted, the correlations' upper Cholesky factors, one in each row. */
  roots: Matrix;
  logged: boolean[];
}

/** Of the outcomes that follow a model's last row. An entry is NaN where an outcome is missing. */
export interface DensityScores {
  /** Step x series. */
  logScores: Matrix;
  crps: Matrix;
  /** Step x 1. */
  joint: Matrix;
}

/** Series x lags: errors of the levels follow w_t = e_t + sum_l filter_l w_{t-l}. Growth compounds. */
export function errorRecursion(transforms: readonly Transform[]): Matrix {
  const polynomials = transforms.map(({ base, polynomial }) =>
    base === "growth" ? multiplyPolynomials(polynomial, [1, -1]) : polynomial,
  );
  const lags = Math.max(...polynomials.map(({ length }) => length - 1));
  return Matrix.build(transforms.length, lags, (series, at) => -(polynomials[series][at + 1] ?? 0));
}

/** The draws of (step, draw) x series at one step and series. */
export function drawsAt(values: Matrix, draws: number, step: number, series: number): Float64Array {
  return values.rowRange(step * draws, (step + 1) * draws).column(series);
}

/** Step x series. A `share` of each tail is left out, since explosive draws would swamp a mean. */
export function trimmedMeans(values: Matrix, draws: number, share: number = 0.025): Matrix {
  const tail = Math.floor(draws * share);
  return Matrix.build(values.rows / draws, values.columns, (step, series) =>
    mean(
      drawsAt(values, draws, step, series)
        .sort()
        .subarray(tail, draws - tail),
    ),
  );
}

/** The central interval of (step, path) x series, as `[step][series]`. */
export function pathQuantiles(
  values: Matrix,
  paths: number,
  level: number,
): Record<"lower" | "upper", number[][]> {
  const sorted = tabulate(values.rows / paths, (step) =>
    tabulate(values.columns, (series) => drawsAt(values, paths, step, series).sort()),
  );
  const tail = Math.floor((paths * (1 - level)) / 2);
  const at = (rank: number): number[][] => sorted.map((step) => step.map((own) => own[rank] + 0));
  return { lower: at(tail), upper: at(paths - 1 - tail) };
}

export function marginal(parts: Components, step: number, series: number): Mixture {
  return {
    means: drawsAt(parts.centres, parts.draws, step, series),
    deviations: drawsAt(parts.deviations, parts.draws, step, series),
    logged: parts.logged[series],
  };
}

export function mixtureVariance({ means, deviations }: Mixture): number {
  return variance(means) + mean(Float64Array.from(deviations, (value) => value * value));
}

function jointLogDensity(parts: Components, step: number, outcome: Float64Array): number {
  const { draws, centres, deviations, roots, logged } = parts;
  const size = outcome.length;
  const values = outcome.map((value, series) => (logged[series] ? Math.log(value) : value));
  const white = new Float64Array(size);
  const each = tabulate(draws, (draw) => {
    const row = step * draws + draw;
    const root = roots.row(row);
    let density = 0;
    for (let series = 0; series < size; series++) {
      const [deviation, pivot] = [deviations.get(row, series), root[series * size + series]];
      let error = (values[series] - centres.get(row, series)) / deviation;
      for (let other = 0; other < series; other++)
        error -= root[other * size + series] * white[other];
      white[series] = error / pivot;
      density -= white[series] ** 2 / 2 + Math.log(deviation * pivot * Math.sqrt(2 * Math.PI));
      if (logged[series]) density -= values[series];
    }
    // A draw so explosive that its covariance has no factor has no density either.
    return Number.isFinite(root[0]) ? density : Number.NEGATIVE_INFINITY;
  });
  return logMeanExp(Float64Array.from(each));
}

/** @param outcomes - Step x series. */
export function scoreComponents(parts: Components, outcomes: Matrix): DensityScores {
  return {
    logScores: outcomes.map((value, step, at) => logDensity(marginal(parts, step, at), value)),
    crps: outcomes.map((value, step, at) => rankedScore(marginal(parts, step, at), value)),
    joint: Matrix.build(outcomes.rows, 1, (step) =>
      jointLogDensity(parts, step, outcomes.row(step)),
    ),
  };
}
