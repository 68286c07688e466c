import { z } from "zod";
import { indexOfMinimum, tabulate } from "../base/arrays";
import { count, parseOptions } from "../base/options";
import { plural } from "../base/text";
import { triangularFactor } from "../engine/algebra";
import type { Run } from "../engine/job";
import type { Matrix } from "../engine/matrix";
import {
  type Criteria,
  type Criterion,
  criterionNames,
  criterionScore,
  type FitSize,
  informationCriteria,
} from "../model/criteria";
import { lagRange } from "../model/design";
import { type Exog, type ExogOption, type Roles, resolveExog, splitRoles } from "../model/exog";
import {
  type Autoregression,
  autoregressionSystem,
  countRegressors,
  type OuterTerms,
} from "../model/regression/autoregression";
import { seasonOption } from "../model/regression/regressors";
import {
  factorSystem,
  factorSystemJob,
  nestedLogDeterminant,
  type System,
} from "../model/regression/system";
import { defaultLags, exogOption } from "../model/spec";
import { Panel, type PanelData } from "../panel/panel";
import { chiSquareResult, type TestResult } from "./result";

/** The orders to compare. */
export interface OrderSearch {
  /** The largest model. */
  terms: Autoregression;
  /** Also try every order from this up to `terms.lags`, which is then a number. */
  leastLags?: number;
  /** Also try every shorter run of exogenous lags. */
  searchExog?: boolean;
}

export interface Candidate extends FitSize {
  lags: Autoregression["lags"];
  exogLags?: number;
}

function searchSystem(roles: Roles, { terms }: OrderSearch): System {
  const purpose = `Comparing up to ${plural(Math.max(...[terms.lags].flat()), "lag")} of ${roles.series.length} series`;
  return autoregressionSystem(roles, terms, purpose, roles.series.length);
}

/** Every candidate, on the largest one's rows, from that one's triangular factor. */
function compare(
  system: System,
  upper: Matrix,
  { terms, leastLags, searchExog }: OrderSearch,
): Candidate[] {
  const series = system.series.length;
  const { rows } = system.values;
  const exogOrders = searchExog && terms.exog ? lagRange(0, terms.exog.lags) : [terms.exog?.lags];
  const orders = leastLags === undefined ? [terms.lags] : lagRange(leastLags, terms.lags as number);
  return exogOrders.flatMap((exogLags) => {
    const kept = lagRange(0, upper.columns - 1).filter((column) => {
      const regressor = system.regressors[column];
      return regressor?.term !== "exog" || (regressor.lag ?? 0) <= (exogLags ?? 0);
    });
    const reduced =
      kept.length < upper.columns ? triangularFactor(upper.selectColumns(kept)) : upper;
    const exog = terms.exog && { ...terms.exog, lags: exogLags ?? 0 };
    return orders.map((lags) => {
      const regressors = countRegressors({ ...terms, exog, lags }, series);
      const logDeterminant = nestedLogDeterminant(reduced, regressors, series, rows);
      return { lags, exogLags, logDeterminant, rows, series, parameters: regressors * series };
    });
  });
}

function best(candidates: readonly FitSize[], criterion: Criterion): number {
  return indexOfMinimum(candidates.map((candidate) => criterionScore(candidate, criterion)));
}

function evaluate(roles: Roles, search: OrderSearch): Candidate[] {
  const system = searchSystem(roles, search);
  return compare(system, factorSystem(system), search);
}

/** The candidate that a criterion prefers. */
export function chooseOrdersNow(
  roles: Roles,
  search: OrderSearch,
  criterion: Criterion,
): Candidate {
  const candidates = evaluate(roles, search);
  return candidates[best(candidates, criterion)];
}

/** `chooseOrdersNow`, off the event loop. */
export async function chooseOrders(
  roles: Roles,
  search: OrderSearch,
  criterion: Criterion,
  run: Run,
): Promise<Candidate> {
  const system = searchSystem(roles, search);
  const candidates = compare(system, await factorSystemJob(system, run), search);
  return candidates[best(candidates, criterion)];
}

/**
 * `wanted`, lowered until the regressors take at most half the rows: beyond that, every criterion
 * favours the nearly singular fit. At least one.
 */
export function affordableLags(
  roles: Roles,
  wanted: number,
  terms: (lags: number) => OuterTerms,
): number {
  const fits = (lags: number): boolean => {
    const regressors = countRegressors({ ...terms(lags), lags }, roles.series.length);
    return lags + regressors + Math.max(regressors, roles.series.length) <= roles.responses.rows;
  };
  return lagRange(1, wanted).findLast(fits) ?? 1;
}

export interface SearchOptions extends Omit<OuterTerms, "exog"> {
  lags?: number | number[];
  maxLags?: number;
  exog?: ExogOption;
  maxExogLags?: number;
}

/** The search that a VAR's options leave open. Exogenous lags are open if the series' own are. */
export function planSearch(panel: Panel, roles: Roles, options: SearchOptions): OrderSearch {
  const { lags, exog, maxExogLags, intercept, trend, season } = options;
  const searchExog =
    exog !== undefined &&
    exog.lags === undefined &&
    (lags === undefined || maxExogLags !== undefined);
  const outer = (longest: number): OuterTerms => {
    const settled: Exog | undefined =
      exog?.contemporaneous === false
        ? { series: exog.series, lags: exog.lags ?? maxExogLags ?? longest, contemporaneous: false }
        : resolveExog(exog, maxExogLags ?? longest);
    return { intercept, trend, season, exog: settled };
  };
  if (lags !== undefined)
    return { terms: { ...outer(Math.max(...[lags].flat())), lags }, searchExog };
  const wanted = Math.max(8, defaultLags(panel.frequency, panel.length) + 1);
  const most = options.maxLags ?? affordableLags(roles, wanted, outer);
  return { terms: { ...outer(most), lags: most }, leastLags: 0, searchExog };
}

export const searchShape = {
  maxLags: count()
    .optional()
    .describe("longest lag tried; by default from the frequency and length"),
  maxExogLags: count(0).optional().describe("longest exogenous lag tried; by default maxLags"),
  intercept: z.boolean().default(true).describe("fit an intercept"),
  trend: z.boolean().default(false).describe("fit a linear trend"),
  season: seasonOption,
  exog: exogOption,
};

export const selectionSchema = z.strictObject({
  ...searchShape,
  convention: z
    .enum(["lutkepohl", "tsay"])
    .default("lutkepohl")
    .describe("count as vars does, or count slopes alone and divide by all the rows as MTS does"),
  sample: z
    .enum(["common", "own"])
    .default("common")
    .describe("fit all orders to the same rows, or each to every row that it can use"),
});
/** The options of {@link selectLags}. */
export type SelectLagsOptions = z.input<typeof selectionSchema>;

export interface OrderScore extends Criteria {
  lags: number;
  exogLags?: number;
  /** Tiao and Box's M test that the last lag is zero; null for order zero. */
  test: TestResult | null;
}

/** Each criterion at each order, and the orders that they choose. */
export interface LagSelection {
  /** The order that each criterion prefers. */
  selected: Criteria;
  /** The exogenous order that goes with it, if there are exogenous series. */
  selectedExogLags?: Criteria;
  /** From order zero up, for each exogenous order in turn. */
  orders: OrderScore[];
}

function lastLagTest(candidate: Candidate, shorter: Candidate): TestResult {
  const { rows, series, parameters, logDeterminant, lags } = candidate;
  const statistic = (rows - 0.5 - parameters / series) * (shorter.logDeterminant - logDeterminant);
  return chiSquareResult(
    { test: "M", nullHypothesis: `lag ${lags} is zero` },
    statistic,
    series ** 2,
  );
}

/**
 * Compares least-squares VARs of every order from zero to `maxLags`.
 *
 * @example
 * const { selected, orders } = selectLags(panel, { maxLags: 8, trend: true });
 */
export function selectLags(data: PanelData, options: SelectLagsOptions = {}): LagSelection {
  const settings = parseOptions(selectionSchema, options, "selectLags");
  const panel = Panel.from(data);
  panel.requireComplete("selectLags needs complete data.");
  const roles = splitRoles(panel, settings);
  const search = planSearch(panel, roles, settings);
  const common = evaluate(roles, search);
  // Each candidate with the next shorter one, on the same rows.
  const pairs = tabulate(common.length, (index) => {
    const lags = common[index].lags as number;
    if (settings.sample === "common")
      return common.slice(index - Math.min(lags, 1), index + 1).reverse();
    const exog = search.terms.exog && { ...search.terms.exog, lags: common[index].exogLags ?? 0 };
    return evaluate(roles, {
      terms: { ...search.terms, exog, lags },
      leastLags: Math.max(lags - 1, 0),
    }).reverse();
  });
  const sizes = pairs.map(([candidate]): FitSize => {
    if (settings.convention === "lutkepohl") return candidate;
    const timeTerms = countRegressors({ ...settings, exog: undefined, lags: 0 }, 0);
    return {
      ...candidate,
      rows: settings.sample === "common" ? panel.length : candidate.rows,
      parameters: candidate.parameters - timeTerms * candidate.series,
    };
  });
  const orders = pairs.map(
    ([candidate, shorter], index): OrderScore => ({
      lags: candidate.lags as number,
      ...(settings.exog && { exogLags: candidate.exogLags }),
      ...informationCriteria(sizes[index]),
      test: shorter === undefined ? null : lastLagTest(candidate, shorter),
    }),
  );
  const winners = (field: "lags" | "exogLags"): Criteria =>
    Object.fromEntries(
      criterionNames.map((name) => [name, orders[best(sizes, name)][field]]),
    ) as Criteria;
  return {
    selected: winners("lags"),
    ...(settings.exog && { selectedExogLags: winners("exogLags") }),
    orders,
  };
}
