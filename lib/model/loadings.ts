import { formatTable } from "../base/table";
import { listNames } from "../base/text";
import type { Matrix } from "../engine/matrix";

/**
 * The weights that tie factors to series, lags or the indexes of a mode. A model that has any
 * offers a list of them as `loadings`, which summaries and reports show.
 */
export interface Loadings {
  /** Such as "response" or "lag". */
  name: string;
  rows: string[];
  /** The factors. */
  columns: string[];
  /** `[row][column]` */
  values: number[][];
  /** The factors that belong together, by position, where the model groups them. */
  groups?: number[][];
}

/** Labels a rows x factors matrix. */
export function labelLoadings(name: string, rows: readonly string[], matrix: Matrix): Loadings {
  const columns = Array.from({ length: matrix.columns }, (_, at) => `factor ${at + 1}`);
  return { name, rows: [...rows], columns, values: matrix.toRows() };
}

const summaryRows = 25;
const summaryColumns = 8;

/** A table of the first factors; of many rows, those that load most heavily on them. */
export function describeLoadings({ name, rows, columns, values, groups }: Loadings): string {
  const shown = values.map((row) => row.slice(0, summaryColumns));
  const weights = shown.map((row) => Math.max(0, ...row.map(Math.abs)));
  const kept = [...rows.keys()]
    .sort((first, second) => weights[second] - weights[first])
    .slice(0, summaryRows)
    .sort((first, second) => first - second);
  const whole = kept.length === rows.length && columns.length <= summaryColumns;
  return [
    `Loadings: ${name}`,
    formatTable({
      columns: ["", ...columns.slice(0, summaryColumns)],
      rows: kept.map((row) => [rows[row], ...shown[row]]),
    }),
    ...(whole ? [] : [`... the largest of ${rows.length} by ${columns.length}: see loadings`]),
    ...(groups ?? [])
      .slice(0, summaryRows)
      .map((group, at) => `Group ${at + 1}: ${listNames(group.map((member) => columns[member]))}`),
  ].join("\n");
}
