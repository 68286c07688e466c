import { tabulate, variance } from "../../base/arrays";
import { InputError, type Warning } from "../../base/errors";
import { quote } from "../../base/text";
import { beside, centered } from "../../engine/algebra";
import { type Lassos, validateLassos } from "../../engine/estimators";
import type { Run } from "../../engine/job";
import type { Matrix } from "../../engine/matrix";
import { lagMatrix, lagRange } from "../../model/design";
import { assignFolds } from "../../model/folds";
import { requireRows } from "../../model/origins";
import { prepare, redundancyWarnings } from "../../model/preparation/prepare";
import { type Score, summarizeLosses } from "../../model/validation";
import { Panel, type PanelData } from "../../panel/panel";
import { suggestTransform } from "../suggest-transform";
import type { InverseSettings } from "./options";

/** A VAR's regression as the lasso sees it. */
export interface Design {
  series: string[];
  equations: string[];
  predictors: string[];
  /** Centred, rows x equations. */
  responses: Matrix;
  /** Every series at every lag, centred and divided by `scales`. */
  regressors: Matrix;
  scales: number[];
  /** The regressors whose coefficients are tested: the predictors, lag after lag. */
  tested: number[];
  warnings: Warning[];
}

export function describeColumn(series: readonly string[], column: number): string {
  return `lag ${1 + Math.floor(column / series.length)} of ${quote(series[column % series.length])}`;
}

export function readDesign(
  data: PanelData,
  settings: InverseSettings & { equations?: string[] },
): Design {
  const { lags, transform, missing } = settings;
  const spec = { model: "debiased-lasso", transform, missing };
  const { panel, warnings } = prepare(Panel.from(data), spec, false, suggestTransform);
  requireRows(panel.length, lags + 4, `lags = ${lags}`, "Add rows or lower lags.");
  const series = [...panel.series];
  const { equations = series, predictors = series } = settings;
  const positions = panel.select(predictors).series.map((name) => series.indexOf(name));
  const responses = panel.select(equations).values.rowRange(lags);
  const lagged = lagMatrix(panel.values, lagRange(1, lags), lags);
  const scales = tabulate(lagged.columns, (column) => Math.sqrt(variance(lagged.column(column))));
  const constant =
    (scales.includes(0) ? series[scales.indexOf(0) % series.length] : undefined) ??
    equations.find((_, column) => variance(responses.column(column)) === 0);
  if (constant !== undefined) {
    const message = `${quote(constant)} does not change over the rows of the regression, so it cannot be tested. Drop it.`;
    throw new InputError("CONSTANT_SERIES", message);
  }
  return {
    series,
    equations: [...equations],
    predictors: [...predictors],
    responses: centered(responses),
    regressors: centered(lagged).map((value, _, column) => value / scales[column]),
    scales,
    tested: tabulate(lags, (lag) => positions.map((at) => lag * series.length + at)).flat(),
    warnings: [...warnings, ...redundancyWarnings(panel)],
  };
}

/** The lassos of the equations. */
export function equationLassos({ responses, regressors }: Design, refit: boolean): Lassos {
  return {
    data: beside([responses, regressors]),
    responses: responses.columns,
    targets: tabulate(responses.columns, (equation) => regressors.columns + equation),
    refit,
  };
}

function foldsOf(rows: number, { folds, shuffle, seed }: InverseSettings): number[] {
  if (typeof folds === "number") return assignFolds(rows, folds, shuffle ? seed : undefined);
  const labels = [...new Set(folds)];
  if (folds.length === rows && labels.length > 1) {
    return folds.map((label) => 1 + labels.indexOf(label));
  }
  const message = `folds needs a number for each of the ${rows} rows after the first lags, and at least two folds.`;
  throw new InputError("INVALID_OPTION", message);
}

/** `[target][lambda]`: the relative validation error, for as many of `lambdas` as were worth trying. */
export async function crossValidate(
  lassos: Lassos,
  lambdas: Matrix,
  settings: InverseSettings,
  pooled: boolean,
  run: Run,
): Promise<Score[][]> {
  const request = { ...lassos, folds: foldsOf(lassos.data.rows, settings), lambdas, pooled };
  const losses = await validateLassos(request, run, pooled ? "nodewise" : "validation");
  return tabulate(lambdas.rows, (target) => {
    const curve: Score[] = [];
    const end = (target + 1) * lambdas.columns;
    // In units of the first lambda, or the spread of a tiny series' losses would underflow.
    const unit = lambdas.get(target, 0) ** 2 || 1;
    for (let row = end - lambdas.columns; row < end && !Number.isNaN(losses.get(row, 0)); row++) {
      curve.push(summarizeLosses(losses.row(row).map((loss) => loss / unit)));
    }
    return curve;
  });
}

export function largestSize(values: ArrayLike<number>): number {
  let largest = 0;
  for (let at = 0; at < values.length; at++) largest = Math.max(largest, Math.abs(values[at]));
  return largest;
}
