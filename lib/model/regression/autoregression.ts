import { leastSquares } from "../../engine/algebra";
import { Matrix } from "../../engine/matrix";
import { lagRange } from "../design";
import type { Exog, Roles } from "../exog";
import { requireRows } from "../origins";
import { type Design, joinDesigns, laggedDesign, type TimeTerms, timeDesign } from "./regressors";
import { factorSystem, type System } from "./system";

/** The terms of an equation other than the series' own past. */
export interface OuterTerms extends TimeTerms {
  exog?: Exog;
}

export interface Autoregression extends OuterTerms {
  /** The order, or the lags to use. */
  lags: number | readonly number[];
}

export function lagList(lags: Autoregression["lags"]): readonly number[] {
  return typeof lags === "number" ? lagRange(1, lags) : lags;
}

export function firstExogLag({ exog }: OuterTerms): number {
  return exog?.contemporaneous ? 0 : 1;
}

/** The first row that has all its regressors. */
export function firstRow({ lags, exog }: Autoregression): number {
  return Math.max(...[lags].flat(), exog?.lags ?? 0);
}

/** Each equation's regressors, counted without building them. */
export function countRegressors(terms: Autoregression, series: number): number {
  const { lags, intercept = false, trend = false, season = 1, exog } = terms;
  const inputs =
    exog === undefined ? 0 : exog.series.length * (exog.lags + 1 - firstExogLag(terms));
  const own = series * (typeof lags === "number" ? lags : lags.length);
  return Number(intercept) + Number(trend) + season - 1 + inputs + own;
}

/** The time terms, and then the exogenous series by lag, from row `first` on. */
export function outerDesign({ inputs }: Roles, terms: OuterTerms, first: number): Design {
  const firstLag = firstExogLag(terms);
  const { series: names = [], lags = 0 } = terms.exog ?? {};
  return joinDesigns([
    timeDesign(terms, first, inputs.rows - first),
    laggedDesign(
      { term: "exog", names, values: inputs, lags: lagRange(firstLag, lags), firstLag },
      first,
    ),
  ]);
}

/**
 * The outer terms, and then the series by lag.
 *
 * @param purpose - What needs the rows, for the message.
 * @param spareRows - The residual degrees of freedom required.
 * @throws {@link InputError} `TOO_FEW_ROWS`.
 */
export function autoregressionSystem(
  roles: Roles,
  terms: Autoregression,
  purpose: string,
  spareRows: number,
): System {
  const { series, responses } = roles;
  const first = firstRow(terms);
  const needed = first + countRegressors(terms, series.length) + spareRows;
  requireRows(
    responses.rows,
    needed,
    purpose,
    "Add rows, use fewer lags or series, or use sparse-var.",
  );
  const own = laggedDesign(
    { term: "ar", names: series, values: responses, lags: lagList(terms.lags) },
    first,
  );
  return {
    ...joinDesigns([outerDesign(roles, terms, first), own]),
    series,
    responses: responses.rowRange(first),
  };
}

/** Kascha and Trenkler's length for an autoregression that stands in for orders up to `longest`. */
export function longLagRule(rows: number, longest: number): number {
  return Math.max(longest + 1, Math.floor(Math.log(rows) ** 1.25));
}

/** A long autoregression's residuals, which estimate the innovations; zero before `firstRow`. */
export function longResiduals(roles: Roles, terms: Autoregression): Matrix {
  const size = roles.series.length;
  const system = autoregressionSystem(roles, terms, `A long VAR of ${terms.lags} lags`, size);
  const { residuals, dependent } = leastSquares(system.values, system.responses);
  if (dependent.length > 0) factorSystem(system);
  return Matrix.stack([new Matrix(firstRow(terms), size), residuals]);
}
