import type { Warning } from "../../base/errors";
import { formatTable, type Table } from "../../base/table";
import type {
  ExtendedCrossCorrelations,
  VmaOrder,
} from "../../stats/identification/extended-correlation";
import type { KroneckerIndices } from "../../stats/identification/kronecker";
import type { ScalarComponents } from "../../stats/identification/scalar-components";
import type { Result } from "../output";
import { showTests } from "./test-results";

/** A tool's evidence, and the flags of the model that it suggests, if any. */
export interface Advice extends Result {
  text(): string;
  flags?: string;
  warnings?: Warning[];
}

function byOrders(cells: number[][]): Table {
  return {
    columns: ["lags \\ maLags", ...cells[0].map((_, maLags) => String(maLags))],
    rows: cells.map((row, lags) => [lags, ...row]),
  };
}

export function showOrders(found: ExtendedCrossCorrelations): Advice {
  const { pValue, selected } = found;
  const rounded = pValue.map((row) => row.map((value) => Number(value.toFixed(4))));
  return {
    table: () => byOrders(pValue),
    text: () => `P-values of the extended cross-correlations\n${formatTable(byOrders(rounded))}`,
    json: () => found,
    flags: selected ? `--lags ${selected.lags} --ma-lags ${selected.maLags}` : undefined,
  };
}

export function showVmaOrder(found: VmaOrder): Advice {
  const flags = found.maLags === null ? undefined : `--lags 0 --ma-lags ${found.maLags}`;
  return { ...showTests(found.tests), json: () => found, flags };
}

export function showKronecker(found: KroneckerIndices): Advice {
  const { indices, tests, candidates = [], warnings } = found;
  const table = {
    columns: ["indices", "score"],
    rows: candidates.map((tried) => [tried.indices.join(" "), tried.score]),
  };
  const evidence = tests
    ? showTests(tests)
    : { table: () => table, text: () => formatTable(table) };
  return { ...evidence, json: () => found, flags: `--kronecker ${indices.join()}`, warnings };
}

export function showComponents(found: ScalarComponents): Advice {
  const { series, components, transform, zeros, differences, warnings } = found;
  const table = {
    columns: ["component", "lags", "maLags", ...series],
    rows: components.map(({ lags, maLags }, at) => [series[at], lags, maLags, ...transform[at]]),
  };
  const text = (): string =>
    [
      `Zero canonical correlations\n${formatTable(byOrders(zeros))}`,
      `Diagonal differences\n${formatTable(byOrders(differences))}`,
      `Components and their weights\n${formatTable(table)}`,
    ].join("\n\n");
  const flags = `--components '${JSON.stringify(components)}'`;
  return { table: () => table, text, json: () => found, flags, warnings };
}
