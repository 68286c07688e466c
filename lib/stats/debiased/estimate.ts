import { mean, tabulate } from "../../base/arrays";
import { normalQuantile } from "../../base/distributions";
import { InputError } from "../../base/errors";
import { plural, quote } from "../../base/text";
import { add, scale, subtract, timesTranspose, transposeTimes } from "../../engine/algebra";
import { bootstrapLassos, fitLassos, type Lassos } from "../../engine/estimators";
import type { Run } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import { solverWarnings } from "../../model/penalized/estimate";
import { chooseCandidate } from "../../model/validation";
import { crossValidate, type Design, equationLassos, largestSize } from "./design";
import type { Settings } from "./options";

/** The equations' lassos, on the standardised regressors. */
export interface Start {
  lassos: Lassos;
  lambdas: Float64Array;
  /** equations x regressors */
  coefficients: Matrix;
  /** equations x rows */
  residuals: Matrix;
  variances: number[];
}

async function chooseLambdas(
  design: Design,
  lassos: Lassos,
  settings: Settings,
  run: Run,
): Promise<number[]> {
  const { lambda, rule } = settings;
  const { columns: equations, rows } = design.responses;
  if (typeof lambda === "number") return tabulate(equations, () => lambda);
  if (lambda?.length === equations) return lambda;
  if (lambda !== undefined) {
    const message = `lambda has ${plural(lambda.length, "value")}, but there are ${equations} equations.`;
    throw new InputError("INVALID_OPTION", message);
  }
  const cross = transposeTimes(design.responses, design.regressors);
  const tops = tabulate(equations, (equation) => largestSize(cross.row(equation)) / rows);
  const grid = Matrix.build(equations, 100, (equation, point) => tops[equation] * 0.91 ** point);
  const scores = await crossValidate(lassos, grid, settings, false, run);
  return scores.map((curve, equation) => grid.get(equation, chooseCandidate(curve, rule)));
}

function sumOfSquares(values: Float64Array): number {
  let total = 0;
  for (let at = 0; at < values.length; at++) total += values[at] * values[at];
  return total;
}

export async function fitStart(design: Design, settings: Settings, run: Run): Promise<Start> {
  const { regressors, responses, equations } = design;
  const { rows } = regressors;
  const lassos = equationLassos(design, settings.method === "lasso-ols");
  const lambdas = Float64Array.from(await chooseLambdas(design, lassos, settings, run));
  const { coefficients, unconverged } = await fitLassos({ ...lassos, lambdas }, run, "fit");
  design.warnings.push(...solverWarnings([{ unconverged, unrefitted: 0 }], "The lasso"));
  const residuals = subtract(responses.transpose(), timesTranspose(coefficients, regressors));
  const squares = equations.map((_, equation) => sumOfSquares(residuals.row(equation)));
  const variances = equations.map((name, equation) => {
    const degrees = rows - coefficients.row(equation).filter(Boolean).length;
    if (degrees > 1 && squares[equation] > 0) {
      return settings.variance === "pooled" ? mean(squares) / rows : squares[equation] / degrees;
    }
    const message = `The lasso fits ${quote(name)} exactly, which leaves no error variance. Raise lambda or add rows.`;
    throw new InputError("TOO_FEW_ROWS", message);
  });
  return { lassos, lambdas, coefficients, residuals, variances };
}

/** Each matrix is equations x tested. */
export interface Estimates {
  estimate: Matrix;
  /** One, if the estimate is not debiased: its pivots are then plain differences. */
  standardError: Matrix;
  /** Theta Z', tested x rows. */
  scores: Matrix;
}

/** b + Theta Z'r / n, whose variance is sigma^2 |Z theta_j|^2 / n^2. Without Theta, b itself. */
export function debias(
  { regressors, tested }: Design,
  { coefficients, residuals, variances }: Start,
  theta: Matrix | undefined,
  robust: boolean,
): Estimates {
  const start = coefficients.selectColumns(tested);
  if (theta === undefined) {
    return { estimate: start, standardError: start.map(() => 1), scores: new Matrix(0, 0) };
  }
  const { rows } = regressors;
  const scores = timesTranspose(theta, regressors);
  const sums = timesTranspose(residuals, scores);
  const squared = (matrix: Matrix): Matrix => matrix.map((value) => value * value);
  const norms = tested.map((_, at) => sumOfSquares(scores.row(at)));
  const spread = robust
    ? add(timesTranspose(squared(residuals), squared(scores)), squared(sums), -1 / rows)
    : sums.map((_, equation, at) => variances[equation] * norms[at]);
  return {
    estimate: add(start, scale(sums, 1 / rows)),
    standardError: spread.map((value) => Math.sqrt(value) / rows),
    scores,
  };
}

/** `twoSidedNormal` for many values, which looks its library up once and not for each. */
function normalPValues(statistics: Matrix): Matrix {
  const cdf: typeof import("@stdlib/stats-base-dists-normal-cdf") = require("@stdlib/stats-base-dists-normal-cdf");
  return statistics.map((value) => 2 * cdf(-Math.abs(value), 0, 1));
}

export type Intervals = Record<"lower" | "upper" | "standardError" | "pValue", Matrix> & {
  /** Westfall and Young's p-values, if they were asked for. */
  simultaneous?: Matrix;
};

export async function findIntervals(
  design: Design,
  { lassos, lambdas, coefficients }: Start,
  { estimate, standardError, scores }: Estimates,
  { level, intervals, draws, seed, variance, adjust }: Settings,
  run: Run,
): Promise<Intervals> {
  const tail = (1 - level) / 2;
  const statistics = estimate.map((value, row, at) => value / standardError.get(row, at));
  if (intervals === "normal") {
    const width = -normalQuantile(tail);
    return {
      lower: add(estimate, standardError, -width),
      upper: add(estimate, standardError, width),
      standardError,
      pValue: normalPValues(statistics),
    };
  }
  const westfallYoung = adjust === "westfall-young";
  const pivots = await bootstrapLassos(
    {
      ...lassos,
      ...{ coefficients, lambdas, scores, statistics, westfallYoung, draws, tail, seed },
      tested: design.tested,
      wild: intervals === "wild-bootstrap",
      robust: variance === "robust",
      streams: design.equations.map((name) => design.series.indexOf(name)),
    },
    run,
  );
  if (pivots.dropped > 0) {
    const message = `${plural(pivots.dropped, "bootstrap lasso")} left no error variance and had to be dropped. Raise lambda.`;
    design.warnings.push({ code: "DRAWS_DROPPED", message });
  }
  const bound = (quantiles: Matrix): Matrix =>
    estimate.map((value, row, at) => value - quantiles.get(row, at) * standardError.get(row, at));
  return {
    lower: bound(Matrix.wrap(pivots.upper)),
    upper: bound(Matrix.wrap(pivots.lower)),
    standardError: scores.rows === 0 ? Matrix.wrap(pivots.spread) : standardError,
    pValue: Matrix.wrap(pivots.pValues),
    simultaneous: westfallYoung ? Matrix.wrap(pivots.adjusted) : undefined,
  };
}
