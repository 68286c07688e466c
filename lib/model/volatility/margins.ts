import { z } from "zod";
import { sum, tabulate } from "../../base/arrays";
import { InputError, type Warning } from "../../base/errors";
import { count } from "../../base/options";
import { listNames, quote } from "../../base/text";
import { innerProduct } from "../../engine/algebra";
import type { Run } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import { fitGarch, type GarchFound, type Limits } from "../../engine/volatility";
import { requireRows } from "../origins";
import { storedMatrix } from "../stored";
import { combine, finiteVector, sizedVector } from "./family";
import { filterGarch, firstBeta, type GarchProcess, garchSums } from "./garch-filter";
import { type GarchOptions, garchSettings, isLikelihood, settleGarch } from "./garch-options";
import { labelled, type Outcome, type VolatilityCoefficient } from "./model";
import { type Sample, standardize } from "./sample";

/** Fitted GARCH processes, on the scale of the variance. */
export interface Margins extends GarchProcess {
  /** The estimator found omega, alpha and gamma this many times as large. */
  scale: Float64Array;
  /** Each series' covariance of `values` in a row, taking `scale` as known. */
  covariance: Matrix;
  dfErrors: Float64Array;
}

export function storedMargins(size: number): z.ZodType<Margins> {
  return z
    .object({
      archLags: count(),
      garchLags: count(0),
      asymmetric: z.boolean(),
      values: storedMatrix,
      presample: finiteVector(size).optional(),
      df: sizedVector(size),
      scale: finiteVector(size),
      covariance: storedMatrix,
      dfErrors: sizedVector(size),
    })
    .refine((margins) => {
      const { values, covariance, df, garchLags } = margins;
      return (
        [values.rows, covariance.rows].every((rows) => rows === size) &&
        values.columns === firstBeta(margins) + garchLags &&
        covariance.columns === values.columns ** 2 &&
        values.values.every((value) => value >= 0) &&
        df.every((value) => value > 2)
      );
    }, "GARCH coefficients that fit their orders");
}

/** A bounded score cannot average one, and a scale then has no estimate, among too many zeros. */
function requireMovement({ series, values }: Sample, { method, mu }: GarchOptions): void {
  const bound = method === "cauchy" ? 2 : mu;
  for (let at = 0; bound !== undefined && at < series.length; at++) {
    const share = values.column(at).filter((value) => value !== 0).length / values.rows;
    if (share * bound > 1) continue;
    throw new InputError(
      "TOO_MANY_ZEROS",
      `Only ${Math.round(100 * share)}% of ${quote(series[at])} is not zero, and method ` +
        `${quote(method)} needs over ${Math.round(100 / bound)}%. Use method "lad".`,
    );
  }
}

function inDataUnits(found: GarchFound[], scales: Float64Array, options: GarchOptions): Margins {
  const { archLags, garchLags, asymmetric, method } = options;
  const width = firstBeta(options) + garchLags;
  const stride = found[0].point.length;
  // The scale at which the process's long-run variance is the series' mean square.
  const scale = Float64Array.from(found, ({ point }) => {
    const [news, memory] = garchSums(options, point.subarray(0, width));
    return isLikelihood(method) ? 1 : (point[0] + news) / (1 - memory);
  });
  const unit = (series: number, at: number): number =>
    at >= firstBeta(options) ? 1 : (at === 0 ? scales[series] ** 2 : 1) / scale[series];
  const df = Float64Array.from(found, ({ point }) =>
    stride > width ? 1 / point[width] : (options.df ?? Number.POSITIVE_INFINITY),
  );
  return {
    ...{ archLags, garchLags, asymmetric, scale, df },
    values: Matrix.build(found.length, width, (row, at) => found[row].point[at] * unit(row, at)),
    ...(options.presample === "variance" && { presample: scales.map((own) => own * own) }),
    covariance: Matrix.build(found.length, width * width, (series, at) => {
      const [row, column] = [Math.floor(at / width), at % width];
      return (
        found[series].covariance[row * stride + column] * unit(series, row) * unit(series, column)
      );
    }),
    dfErrors: df.map((own, series) =>
      stride > width
        ? own * own * Math.sqrt(found[series].covariance[stride ** 2 - 1])
        : Number.NaN,
    ),
  };
}

export function persistences(margins: GarchProcess): number[] {
  const { values } = margins;
  return tabulate(values.rows, (series) => sum(garchSums(margins, values.row(series))));
}

function marginWarnings(
  series: readonly string[],
  found: GarchFound[],
  margins: Margins,
): Warning[] {
  const persistence = persistences(margins);
  const doubts: [code: string, names: string[], says: string][] = [
    [
      "NOT_CONVERGED",
      series.filter((_, at) => !found[at].converged),
      "stopped short of its optimum. Raise maxIterations, or lower the orders.",
    ],
    [
      "UNSTABLE",
      series.filter((_, at) => persistence[at] >= 1),
      "has a persistence of one or more, so variance forecasts grow without limit. Look for " +
        "breaks and outliers, or use a robust method.",
    ],
    [
      "NO_ARCH_EFFECT",
      series.filter((_, at) => garchSums(margins, margins.values.row(at))[0] === 0),
      "does not react to shocks, so its beta means nothing.",
    ],
  ];
  return doubts
    .filter(([, names]) => names.length > 0)
    .map(([code, names, says]) => ({ code, message: `The GARCH of ${listNames(names)} ${says}` }));
}

export interface FittedMargins<Options> extends Outcome {
  margins: Margins;
  options: Options;
  warnings: Warning[];
  /** For ranks, each series' rho. */
  rho: Float64Array;
}

/** Fits each series alone. The likelihood of a robust fit is the Gaussian one at its estimates. */
export async function fitMargins<Options extends GarchOptions>(
  sample: Sample,
  given: Options,
  limits: Limits,
  run: Run,
): Promise<FittedMargins<Options>> {
  const { series, values } = sample;
  const { rows } = values;
  const options = settleGarch(given);
  const purpose = `A GARCH(${options.archLags},${options.garchLags})`;
  requireRows(rows, 5 * (firstBeta(options) + options.garchLags), purpose, "Lower the orders.");
  requireMovement(sample, options);
  const { data, scales } = standardize(values);
  const found = await fitGarch(data, garchSettings(options, limits, rows), run);
  const failed = found.findIndex(({ value }) => !Number.isFinite(value));
  if (failed >= 0) {
    const message = `These scores give ${quote(series[failed])} no scale.`;
    throw new InputError("INVALID_OPTION", `${message} Remove its mean, or use another method.`);
  }
  const margins = inDataUnits(found, scales, options);
  const gaussian = (): number => {
    const { shocks, logScales } = filterGarch(margins, values);
    const constant = shocks.values.length * Math.log(2 * Math.PI);
    return -sum(logScales) - (innerProduct(shocks, shocks) + constant) / 2;
  };
  return {
    margins,
    options,
    logLikelihood: isLikelihood(options.method)
      ? -sum(found.map(({ value }, at) => value + rows * Math.log(scales[at])))
      : gaussian(),
    likelihoodRows: rows,
    convergence: combine(found),
    warnings: marginWarnings(series, found, margins),
    rho: Float64Array.from(found, ({ rho }) => rho),
  };
}

/** v_t = omega + sum (alpha[i-1] + gamma[i-1] [a_{t-i} < 0]) a_{t-i}^2 + sum beta[j-1] v_{t-j} */
export interface GarchCoefficients {
  omega: number;
  alpha: number[];
  /** Empty unless the model is asymmetric. */
  gamma: number[];
  beta: number[];
}

export function nameGarch(margins: GarchProcess, row: ArrayLike<number>): GarchCoefficients {
  const [omega, ...rest] = Array.from(row, (value) => value + 0);
  const { archLags } = margins;
  const end = firstBeta(margins) - 1;
  return {
    omega,
    alpha: rest.slice(0, archLags),
    gamma: rest.slice(archLags, end),
    beta: rest.slice(end),
  };
}

/** One series' GARCH, on the scale of its variance. */
export interface GarchEstimate extends GarchCoefficients {
  series: string;
  /** sum alpha + sum gamma / 2 + sum beta */
  persistence: number;
  /** Null unless the method is "t". */
  df: number | null;
  /** What the estimator itself found: omega, alpha and gamma times `scale`. */
  raw: GarchCoefficients;
  scale: number;
}

export function describeMargins(margins: Margins, names: readonly string[]): GarchEstimate[] {
  return persistences(margins).map((persistence, at) => {
    const row = margins.values.row(at);
    const scale = margins.scale[at];
    const raw = row.map((value, column) => value * (column < firstBeta(margins) ? scale : 1));
    const df = Number.isFinite(margins.df[at]) ? margins.df[at] : null;
    const estimate = nameGarch(margins, row);
    return { series: names[at], ...estimate, persistence, df, raw: nameGarch(margins, raw), scale };
  });
}

/** The term and the lag of each column of `values`. */
export function garchTerms(margins: GarchProcess): [term: string, lag: number | null][] {
  const { omega: _omega, ...lagged } = nameGarch(margins, margins.values.row(0));
  const terms = Object.entries(lagged).flatMap(([term, values]) =>
    values.map((_, at): [string, number] => [term, at + 1]),
  );
  return [["omega", null], ...terms];
}

export function marginCoefficients(
  margins: Margins,
  names: readonly string[],
): VolatilityCoefficient[] {
  const { values, covariance, df, dfErrors } = margins;
  const terms = garchTerms(margins);
  return names.flatMap((name, series) => [
    ...terms.map(([term, lag], at) => {
      const value = values.get(series, at);
      const variance = value === 0 ? Number.NaN : covariance.get(series, at * (terms.length + 1));
      return labelled([name, term, null, lag], value, Math.sqrt(variance));
    }),
    ...(Number.isFinite(df[series]) ? [labelled([name, "df"], df[series], dfErrors[series])] : []),
  ]);
}
