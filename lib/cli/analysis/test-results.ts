import { formatFacts, formatTable, type Table } from "../../base/table";
import { formatNumber } from "../../base/text";
import { criterionNames } from "../../model/criteria";

import { formatRankTests, type Johansen } from "../../stats/cointegration/johansen";
import type { CrossCorrelations } from "../../stats/cross-correlation";
import type { LagSelection } from "../../stats/order-selection";
import type { TestResult } from "../../stats/result";
import type { Result } from "../output";

type Labelled = TestResult & { series?: string };

/** For reading: without the columns that no row fills. */
function compact({ columns, rows }: Table): string {
  const filled = (_: unknown, column: number): boolean => rows.some((row) => row[column] !== null);
  return formatTable({
    columns: columns.filter(filled),
    rows: rows.map((row) => row.filter(filled)),
  });
}

/** A row for each test, and then for each of its parts. */
function testTable(results: readonly Labelled[]): Table {
  const fields = [
    "test",
    "series",
    "nullHypothesis",
    "lags",
    "statistic",
    "df",
    "denominatorDf",
    "pValue",
  ] as const;
  const rows = results
    .flatMap((result): Labelled[] => [result, ...(result.parts ?? [])])
    .map((result) => [
      ...fields.map((field) => result[field] ?? null),
      result.criticalValues?.["5%"] ?? null,
    ]);
  return { columns: [...fields, "5% point"], rows };
}

export function showTests(found: Labelled | Labelled[]): Result & { text(): string } {
  const table = testTable([found].flat());
  return { table: () => table, text: () => compact(table), json: () => found };
}

export function showJohansen(found: Johansen): Result {
  const { lags, deterministic, observations, rank, tests } = found;
  const facts = formatFacts([
    ["Lags in levels", lags],
    ["Deterministic", deterministic],
    ["Observations", observations],
    ["Rank by the trace test", rank],
  ]);
  return {
    table: () => testTable([...tests.trace, ...tests.maxEigen]),
    text: () => `${facts}\n\n${formatRankTests(found)}`,
    json: () => found,
  };
}

export function showLags(found: LagSelection): Result {
  const { orders, selected, selectedExogLags } = found;
  const table = {
    columns: ["lags", "exogLags", ...criterionNames, "M", "pValue"],
    rows: orders.map((order) => [
      ...[order.lags, order.exogLags ?? null, ...criterionNames.map((name) => order[name])],
      ...[order.test?.statistic ?? null, order.test?.pValue ?? null],
    ]),
  };
  const choices = compact({
    columns: ["chosen by", "lags", "exogLags"],
    rows: criterionNames.map((name) => [name, selected[name], selectedExogLags?.[name] ?? null]),
  });
  return { table: () => table, text: () => `${compact(table)}\n\n${choices}`, json: () => found };
}

export function showCorrelations(found: CrossCorrelations): Result {
  const { series, correlation, signs, tests } = found;
  const table = (): Table => ({
    columns: ["lag", "series", "lagged", "correlation"],
    rows: correlation.flatMap((matrix, lag) =>
      matrix.flatMap((row, i) => row.map((value, j) => [lag, series[i], series[j], value])),
    ),
  });
  const describeLag = (matrix: number[][], lag: number): string => {
    const pValue = tests[lag] ? `, p-value ${formatNumber(tests[lag].pValue)}` : "";
    const rows = matrix.map((row, at) => [series[at], ...row, signs[lag][at]]);
    return `Lag ${lag}${pValue}\n${formatTable({ columns: ["", ...series, "signs"], rows })}`;
  };
  const text = (): string => correlation.map(describeLag).join("\n\n");
  return { table, text, json: () => found };
}
