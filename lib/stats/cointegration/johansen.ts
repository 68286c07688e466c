import { z } from "zod";
import { sum } from "../../base/arrays";
import { count, parseOptions } from "../../base/options";
import { formatTable } from "../../base/table";
import { criterionOption } from "../../model/criteria";
import { type Roles, resolveExog, splitRoles } from "../../model/exog";
import { seasonOption } from "../../model/regression/regressors";
import { factorSystem } from "../../model/regression/system";
import { exogOption } from "../../model/spec";
import { Panel, type PanelData } from "../../panel/panel";
import { affordableLags, chooseOrdersNow, type OrderSearch } from "../order-selection";
import type { TestResult } from "../result";
import { type RankStatistic, rankResult } from "./limits";
import {
  type CorrectionTerms,
  correctionDesigns,
  type Deterministic,
  deterministicOption,
  levelsTerms,
  reduceRank,
  unrestrictedSystem,
} from "./reduced-rank";

/** The options that `johansen` and the vecm family share. */
export const johansenShape = {
  lags: count().optional().describe("lags of the levels; by default chosen by the criterion"),
  criterion: criterionOption.default("bic"),
  maxLags: count().optional().describe("longest lag tried; by default sqrt(rows / ln rows)"),
  deterministic: deterministicOption,
  season: seasonOption,
  exog: exogOption,
  level: z
    .number()
    .gt(0)
    .lt(1)
    .default(0.95)
    .describe("the rank is the first that the trace test accepts at this level"),
  smallSample: z
    .boolean()
    .default(false)
    .describe("scale the rank tests by Reinsel and Ahn's factor"),
};

export const johansenSchema = z.strictObject({
  ...johansenShape,
  maLags: count(0)
    .default(0)
    .describe("allow for MA terms, by this many lags of a long VAR's residuals"),
});
/** The options of {@link johansen}. */
export type JohansenOptions = z.input<typeof johansenSchema>;

type SharedOptions = z.output<z.ZodObject<typeof johansenShape>>;

/** Index r of each array tests that the rank is at most r. */
export interface RankTests {
  eigenvalues: number[];
  /** Against full rank. */
  trace: number[];
  /** Against rank r + 1. */
  maxEigen: number[];
  /** The same statistics with their p-values and critical values. */
  tests: Record<RankStatistic, TestResult[]>;
  /** The first rank that the trace test does not reject. */
  rank: number;
}

/** The rank tests and estimates of {@link johansen}. */
export interface Johansen extends RankTests {
  series: string[];
  lags: number;
  deterministic: Deterministic;
  observations: number;
  /** `[series][relation]`, then a row for any restricted term. Each column starts with one. */
  beta: number[][];
  /** `[equation][relation]`, scaled to match. */
  alpha: number[][];
}

export function rankTests(
  eigenvalues: number[],
  rows: number,
  options: SharedOptions & CorrectionTerms,
): RankTests {
  const { deterministic, lags, level, smallSample } = options;
  const series = eigenvalues.length;
  const maxEigen = eigenvalues.map(
    (value) => -(smallSample ? rows - series * lags : rows) * Math.log1p(-value),
  );
  const trace = maxEigen.map((_, rank) => sum(maxEigen.slice(rank)));
  const judge = (statistic: RankStatistic, values: number[]): TestResult[] =>
    values.map((value, rank) => rankResult(statistic, value, { deterministic, rank, series }));
  const tests = { trace: judge("trace", trace), maxEigen: judge("maxEigen", maxEigen) };
  const accepted = tests.trace.findIndex(({ pValue }) => pValue >= 1 - level);
  return { eigenvalues, trace, maxEigen, tests, rank: accepted < 0 ? series : accepted };
}

/** The levels VARs among which the lags are chosen. */
export function lagSearch(roles: Roles, options: SharedOptions): OrderSearch {
  const terms = levelsTerms({ ...options, lags: 1, exog: resolveExog(options.exog, 0) });
  const rows = Math.max(roles.responses.rows, 2);
  const lags =
    options.maxLags ??
    affordableLags(roles, Math.ceil(Math.sqrt(rows / Math.log(rows))), () => terms);
  return { terms: { ...terms, lags }, leastLags: 1 };
}

/**
 * Johansen's tests of the cointegration rank, with asymptotic p-values for any number of series.
 * `lags` counts lags of the levels, so `lags: 1` has no lagged changes.
 *
 * @example
 * const { trace, tests, rank } = johansen(panel, { lags: 2, deterministic: "restricted-constant" });
 */
export function johansen(data: PanelData, options: JohansenOptions = {}): Johansen {
  const settings = parseOptions(johansenSchema, options, "johansen");
  const panel = Panel.from(data);
  panel.requireComplete("johansen needs complete data.");
  const roles = splitRoles(panel, settings);
  const lags =
    settings.lags ??
    (chooseOrdersNow(roles, lagSearch(roles, settings), settings.criterion).lags as number);
  const terms = { ...settings, lags, exog: resolveExog(settings.exog, 0) };
  const designs = correctionDesigns(roles, terms);
  const { eigenvalues, alpha, beta } = reduceRank(
    designs,
    factorSystem(unrestrictedSystem(designs, roles.series)),
  );
  const observations = designs.responses.rows;
  const lead = (relation: number): number => beta.get(0, relation) || 1;
  return {
    series: [...roles.series],
    lags,
    deterministic: settings.deterministic,
    observations,
    ...rankTests(eigenvalues, observations, terms),
    beta: beta.map((value, _, relation) => value / lead(relation)).toRows(),
    alpha: alpha.map((value, _, relation) => value * lead(relation)).toRows(),
  };
}

/** Johansen's table, as text. */
export function formatRankTests({ eigenvalues, tests }: RankTests): string {
  const cells = ({ statistic, criticalValues, pValue }: TestResult): (number | null)[] => [
    statistic,
    criticalValues?.["5%"] ?? null,
    pValue,
  ];
  return formatTable({
    columns: [
      "rank",
      "eigenvalue",
      "trace",
      "5% point",
      "p-value",
      "max-eigen",
      "5% point",
      "p-value",
    ],
    rows: eigenvalues.map((value, rank) => [
      rank,
      value,
      ...cells(tests.trace[rank]),
      ...cells(tests.maxEigen[rank]),
    ]),
  });
}
