import { mean, sum, tabulate, variance } from "../base/arrays";
import { chiSquareTail } from "../base/distributions";
import { InputError } from "../base/errors";
import { crossProduct } from "../engine/dense";
import { Matrix } from "../engine/matrix";
import type { Model } from "../model/model";
import { diagnose } from "../stats/diagnose";
import type { Charts } from "./charts";
import { figure, folded, type Html, html, type Section, table } from "./html";

const mostLags = 12;

/** Centred and of length one, so that inner products are correlations. Gaps become zeros. */
function normalize(errors: Float64Array): { unit: Float64Array; spread: number } {
  const observed = errors.filter((value) => !Number.isNaN(value));
  const [centre, spread] = [mean(observed), Math.sqrt(variance(observed))];
  const length = spread * Math.sqrt(observed.length - 1);
  return { unit: errors.map((value) => (value - centre) / length || 0), spread };
}

/** Beyond this, the joint tests are slow and tell little. */
const mostSeriesTestedJointly = 10;

function jointTests(model: Model): Html | undefined {
  if (model.series.length > mostSeriesTestedJointly) return undefined;
  try {
    const rows = diagnose(model).map((one) => [
      one.test,
      one.nullHypothesis,
      one.statistic,
      one.pValue,
    ]);
    return rows.length === 0
      ? undefined
      : table({ columns: ["test", "null hypothesis", "statistic", "p-value"], rows });
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

export function residualSection(charts: Charts, model: Model): Section | undefined {
  const { series, residualMatrix } = model;
  const { rows } = residualMatrix;
  const lags = Math.min(mostLags, Math.floor(rows / 4));
  if (lags < 1) return undefined;
  const columns = series.map((_, column) => normalize(residualMatrix.column(column)));
  const autocorrelations = columns.map(({ unit }) =>
    tabulate(lags, (lag) => sum(unit.subarray(lag + 1).map((value, row) => value * unit[row]))),
  );
  const checks = columns.map(({ unit, spread }, column) => {
    const terms = autocorrelations[column].map((value, lag) => value ** 2 / (rows - lag - 1));
    const pValue = chiSquareTail(rows * (rows + 2) * sum(terms), lags);
    const moment = (power: number): number =>
      sum(unit.map((value) => value ** power)) * rows ** (power / 2 - 1);
    return { pValue, cells: [series[column], spread, moment(3), moment(4), pValue] };
  });
  const correlations = crossProduct(Matrix.fromRows(columns.map(({ unit }) => unit)).transpose());
  const lagNames = tabulate(lags, (lag) => String(lag + 1));
  const maps = [
    figure(
      "Autocorrelation by lag",
      charts.heatMap({ rows: series, columns: lagNames, values: autocorrelations, limit: 0.5 }),
    ),
    figure(
      "Correlation between series",
      charts.heatMap({ rows: series, columns: series, values: correlations.toRows(), limit: 1 }),
    ),
  ];
  const details = table({
    columns: ["series", "standard deviation", "skewness", "kurtosis", "Ljung-Box p-value"],
    rows: checks.map(({ cells }) => cells),
  });
  const failing = checks.filter(({ pValue }) => pValue < 0.05).length;
  return {
    title: "Residuals",
    note:
      `${failing} of ${series.length} series keep some autocorrelation, by the Ljung-Box test at 5% ` +
      `over ${lags} lags with no allowance for the fitted coefficients.`,
    body: html`<div class="grid wide">${maps}</div>${jointTests(model)}${folded("By series", details)}`,
  };
}
