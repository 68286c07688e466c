import { z } from "zod";
import { indexOfMinimum, tabulate } from "../base/arrays";
import { InputError } from "../base/errors";
import { count, parseOptions } from "../base/options";
import { innerProduct, leastSquares } from "../engine/algebra";
import type { Matrix } from "../engine/matrix";
import { criterionOption, criterionScore } from "../model/criteria";
import { changes, lagRange } from "../model/design";
import { requireRows } from "../model/origins";
import { joinDesigns, laggedDesign, timeDesign } from "../model/regression/regressors";
import { factorSystem, nestedLogDeterminant, type System } from "../model/regression/system";
import { Panel, type PanelData } from "../panel/panel";
import { dickeyFullerResult, type UnitRootCase, unitRootCases } from "./dickey-fuller";
import type { TestResult } from "./result";

/** One series, oldest value first: its numbers, or a panel of it alone. */
export type SeriesData = readonly number[] | Float64Array | PanelData;

const deterministic = z.enum(unitRootCases).default("constant").describe("the terms in time");

export const adfSchema = z.strictObject({
  deterministic,
  lags: count(0)
    .optional()
    .describe("lagged changes in the regression; by default chosen by the criterion"),
  maxLags: count(0).optional().describe("longest lag tried; by default 12 (rows / 100)^(1/4)"),
  criterion: criterionOption.default("aic"),
});
/** The options of {@link adfTest}. */
export type AdfOptions = z.input<typeof adfSchema>;

export const phillipsPerronSchema = z.strictObject({
  deterministic,
  lags: count(0)
    .optional()
    .describe("autocovariances in the long-run variance; by default 4 (rows / 100)^(1/4)"),
});
/** The options of {@link phillipsPerronTest}. */
export type PhillipsPerronOptions = z.input<typeof phillipsPerronSchema>;

function readSeries(data: SeriesData): Panel {
  const flat =
    data instanceof Float64Array || (Array.isArray(data) && !(data[0] instanceof Object));
  const panel = Panel.from(
    (flat ? Array.from(data as number[], (value) => [value]) : data) as PanelData,
  );
  if (panel.series.length > 1) {
    const message = `A unit-root test takes one series, but found ${panel.series.length}.`;
    throw new InputError("INVALID_OPTION", `${message} Pass panel.column(name).`);
  }
  panel.requireComplete("A unit-root test needs a complete series.");
  return panel;
}

/** The change on the time terms, the last level and lagged changes; the level first or last. */
function regression(
  { values, series }: Panel,
  kind: UnitRootCase,
  lags: number,
  levelLast: boolean,
): System {
  const first = lags + 1;
  const needed = first + unitRootCases.indexOf(kind) + lags + 3;
  requireRows(
    values.rows,
    needed,
    `A unit-root test with lags = ${lags}`,
    "Add rows or use fewer lags.",
  );
  const steps = changes(values);
  const terms = { intercept: kind !== "none", trend: kind === "trend" };
  const level = laggedDesign({ term: "ar", names: series, values, lags: [1] }, first);
  const past = laggedDesign(
    { term: "gamma", names: series, values: steps, lags: lagRange(1, lags) },
    first,
  );
  const design = joinDesigns([
    timeDesign(terms, first, values.rows - first),
    ...(levelLast ? [past, level] : [level, past]),
  ]);
  return { ...design, series, responses: steps.rowRange(first) };
}

function factor(system: System): Matrix {
  return factorSystem(system, "A series without noise cannot be tested for a unit root.");
}

/** The last regressor's t statistic, and its length once the others are partialled out. */
function lastRegressor(system: System): { t: number; length: number } {
  const upper = factor(system);
  const { rows, columns } = system.values;
  const spread = upper.get(columns, columns) / Math.sqrt(rows - columns);
  return {
    t: upper.get(columns - 1, columns) / spread,
    length: upper.get(columns - 1, columns - 1),
  };
}

/** Every order is judged on the same rows. The default limit is Schwert's. */
function chooseLags(
  panel: Panel,
  { deterministic, maxLags, criterion }: z.output<typeof adfSchema>,
): number {
  const roomFor = Math.max(0, Math.floor((panel.length - 6) / 3));
  const most = maxLags ?? Math.min(Math.ceil(12 * (panel.length / 100) ** 0.25), roomFor);
  const system = regression(panel, deterministic, most, false);
  const upper = factor(system);
  const { rows, columns } = system.values;
  const scores = tabulate(most + 1, (lags) => {
    const parameters = columns - most + lags;
    const logDeterminant = nestedLogDeterminant(upper, parameters, 1, rows);
    return criterionScore({ logDeterminant, rows, series: 1, parameters }, criterion);
  });
  return indexOfMinimum(scores);
}

/**
 * The augmented Dickey-Fuller test. A small p-value speaks for stationarity.
 *
 * @throws {@link InputError} If the series has gaps, too few rows or no noise.
 *
 * @example
 * const { statistic, pValue } = adfTest(panel.column("gdp"), { deterministic: "trend" });
 */
export function adfTest(data: SeriesData, options: AdfOptions = {}): TestResult {
  const settings = parseOptions(adfSchema, options, "adfTest");
  const { deterministic } = settings;
  const panel = readSeries(data);
  const lags = settings.lags ?? chooseLags(panel, settings);
  const system = regression(panel, deterministic, lags, true);
  const { rows } = system.values;
  return dickeyFullerResult("Augmented Dickey-Fuller", lastRegressor(system).t, {
    deterministic,
    lags,
    rows,
  });
}

/** Phillips and Perron's Z(t), with Newey and West's long-run variance. */
export function phillipsPerronTest(
  data: SeriesData,
  options: PhillipsPerronOptions = {},
): TestResult {
  const { deterministic, lags: given } = parseOptions(
    phillipsPerronSchema,
    options,
    "phillipsPerronTest",
  );
  const panel = readSeries(data);
  const system = regression(panel, deterministic, 0, true);
  const { rows } = system.values;
  const lags = given ?? Math.floor(4 * (rows / 100) ** 0.25);
  requireRows(panel.length, lags + 2, `A long-run variance with lags = ${lags}`, "Use fewer lags.");
  const { t, length } = lastRegressor(system);
  const { residuals } = leastSquares(system.values, system.responses);
  const autocovariance = (lag: number): number =>
    innerProduct(residuals.rowRange(lag), residuals) / rows;
  const shortRun = autocovariance(0);
  const longRun = lagRange(1, lags).reduce(
    (total, lag) => total + 2 * (1 - lag / (lags + 1)) * autocovariance(lag),
    shortRun,
  );
  const statistic =
    (t * Math.sqrt(shortRun) - ((longRun - shortRun) * rows) / (2 * length)) / Math.sqrt(longRun);
  return dickeyFullerResult("Phillips-Perron", statistic, { deterministic, lags, rows });
}
