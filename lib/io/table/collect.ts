import { setImmediate } from "node:timers/promises";
import { InputError, type Warning } from "../../base/errors";
import { listNames, quote } from "../../base/text";
import { Matrix } from "../../engine/matrix";
import { fredTransforms } from "../../model/preparation/options";
import { Panel } from "../../panel/panel";
import { columnIndex } from "../../panel/tabular";
import { isDate, sortLabels, type TimeLabel } from "../../panel/time/calendar";
import type { ReadOptions } from "../read-options";
import { dataRows, findDecimalMark, type Table } from "./body";
import { isMissingMark, readNumber } from "./numbers";
import type { Row } from "./sheet";

/** Numbers are gathered, and the event loop let run, about this many at a time. */
const blockSize = 1 << 16;

/** The data's rows, read. */
interface Records {
  values: Matrix;
  /** Empty if the table has no times, as `keys` is if it is wide. */
  labels: TimeLabel[];
  keys: string[];
}

/** Reads one cell of a series, which `name` names for the message. */
function cellReader(
  table: Table,
  options: ReadOptions,
  warnings: Warning[],
): (row: Row, column: number, name: string) => number {
  const decimal = options.decimal ?? findDecimalMark(table, warnings);
  const marks = new Set(options.missingMarks);
  return ({ line, cells }, column, name) => {
    const cell = cells[column] ?? "";
    if (marks.size > 0 && marks.has(String(cell))) return Number.NaN;
    const value = readNumber(cell, decimal);
    if (value !== undefined) return value;
    if (isMissingMark(cell)) return Number.NaN;
    if (table.header.kinds[column] === "boolean" && /^(true|false)$/i.test(String(cell))) {
      return Number(/^t/i.test(String(cell)));
    }
    const time = table.time === undefined ? "" : ` (${quote(table.time.label(cells))})`;
    const remedy =
      readNumber(cell, decimal === "." ? "," : ".") === undefined
        ? "Correct it, or list it in missingMarks."
        : `Other numbers have the decimal mark ${quote(decimal)}. Correct it, or set decimal.`;
    const message = `Found ${quote(cell)} on line ${line}${time} in series ${quote(name)}, where a number belongs.`;
    throw new InputError("INVALID_VALUE", `${message} ${remedy}`);
  };
}

async function readRecords(
  table: Table,
  series: readonly string[],
  options: ReadOptions,
  warnings: Warning[],
): Promise<Records> {
  const { time, key, values: columns } = table;
  const read = cellReader(table, options, warnings);
  const blockRows = Math.ceil(blockSize / columns.length);
  const blocks: Matrix[] = [];
  const labels: TimeLabel[] = [];
  const keys: string[] = [];
  let count = 0;
  for (const row of dataRows(table, warnings)) {
    const name = key === undefined ? undefined : String(row.cells[key]).normalize();
    if (name !== undefined && options.series?.includes(name) === false) continue;
    if (count % blockRows === 0) {
      blocks.push(new Matrix(blockRows, columns.length));
      await setImmediate();
    }
    const values = blocks[blocks.length - 1].row(count++ % blockRows);
    for (let at = 0; at < columns.length; at++)
      values[at] = read(row, columns[at], name ?? series[at]);
    const label = time?.label(row.cells);
    if (label === "" || name === "") {
      const [code, lack] =
        label === "" ? ["INVALID_DATE", "time"] : ["INVALID_VALUE", "series name"];
      throw new InputError(
        code,
        `Line ${row.line} has values but no ${lack}. Add it, or remove the line.`,
      );
    }
    if (label !== undefined) labels.push(label);
    if (name !== undefined) keys.push(name);
  }
  if (count === 0) throw new InputError("EMPTY_DATA", "The file has no rows of the series wanted.");
  // A slice of a string keeps the whole file's text alive, and a clone does not.
  return { values: Matrix.stack(blocks).rowRange(0, count), labels: structuredClone(labels), keys };
}

/** In a long table, a slip in one row's name makes a series of its own. */
function misspellings(series: readonly string[]): Warning[] {
  const seen = new Map<string, string>();
  for (const name of series) {
    const bare = name
      .normalize("NFKC")
      .toLowerCase()
      .replace(/[\s.]+$/, "");
    if (seen.has(bare)) {
      const message = `${quote(seen.get(bare))} and ${quote(name)} were read as two series.`;
      return [{ code: "SIMILAR_NAMES", message }];
    }
    seen.set(bare, name);
  }
  return [];
}

/** A long table: a time and series that has no row is a missing value. */
export async function collectLong(
  table: Table,
  options: ReadOptions,
  warnings: Warning[],
): Promise<Panel> {
  const { values, labels, keys } = await readRecords(table, [], options, warnings);
  const found = structuredClone([...new Set(keys)]);
  const series = options.series?.map((name) => found[columnIndex(found, name)]) ?? found;
  warnings.push(...misspellings(series));
  const times = sortLabels([...new Set(labels)], options);
  const rows = new Map(times.map((label, row) => [label, row]));
  const columns = new Map(series.map((name, column) => [name, column]));
  // Each cell's record, counted from one.
  const sources = new Matrix(times.length, series.length);
  for (const [record, label] of labels.entries()) {
    const [row, column] = [rows.get(label) ?? 0, columns.get(keys[record]) ?? 0];
    if (sources.get(row, column) > 0) {
      const message = `The date ${quote(label)} is repeated in series ${quote(keys[record])}.`;
      throw new InputError("REPEATED_DATE", `${message} Remove one row, or set seriesColumn.`);
    }
    sources.set(row, column, record + 1);
  }
  return Panel.assemble(
    series,
    times,
    options,
    (row, column) => values.values[sources.get(row, column) - 1],
  );
}

/** The columns that hold series, less those of text alone and those with neither name nor value. */
function seriesColumns(table: Table, warnings: Warning[]): number[] {
  const { names, kinds } = table.header;
  const textual = (column: number): boolean => kinds[column] === "text" || kinds[column] === "date";
  const unproven = new Set(
    table.values.filter(
      (column) => textual(column) || (names[column] === "" && kinds[column] !== "number"),
    ),
  );
  for (const { cells } of unproven.size > 0 ? dataRows(table) : []) {
    for (const column of unproven) {
      const cell = cells[column] ?? "";
      if (!isMissingMark(cell) && (readNumber(cell, ".") ?? readNumber(cell, ",")) !== undefined)
        unproven.delete(column);
    }
  }
  const skipped = [...unproven]
    .filter(textual)
    .map((column) => names[column] || `column ${column + 1}`);
  if (skipped.length > 0) {
    const message = `Left out the columns that hold no numbers: ${listNames(skipped)}.`;
    warnings.push({ code: "COLUMNS_SKIPPED", message });
  }
  return table.values.filter((column) => !unproven.has(column));
}

function readCodes(
  { header, values }: Table,
  series: readonly string[],
): Map<string, number> | undefined {
  const { codes } = header;
  if (codes === undefined) return undefined;
  return new Map(
    series.map((name, at) => {
      const cell = codes.cells[values[at]] ?? "";
      const code = cell === "" ? 1 : (readNumber(cell, ".") ?? readNumber(cell, ",") ?? 0);
      if (code - 1 in fredTransforms) return [name, code];
      const message = `Series ${quote(name)} has the transform ${quote(cell)} on line ${codes.line}.`;
      throw new InputError("INVALID_VALUE", `${message} FRED's codes are 1 to 7.`);
    }),
  );
}

/** A column for each series; or a row for each, if the columns are named by dates. */
export async function collectWide(
  whole: Table,
  options: ReadOptions,
  warnings: Warning[],
): Promise<Panel> {
  const { names, named, kinds } = whole.header;
  const across =
    whole.time !== undefined &&
    kinds[whole.time.columns[0]] === "text" &&
    whole.values.length > 1 &&
    whole.values.every((column) => kinds[column] === "text" || isDate(names[column]));
  const wanted = across ? undefined : options.series;
  const byName = named ? wanted?.map((name) => columnIndex(names, name)) : undefined;
  const table = { ...whole, values: byName ?? seriesColumns(whole, warnings) };
  if (table.values.length === 0) {
    throw new InputError(
      "EMPTY_DATA",
      "The file has no column of numbers. Set separator or header.",
    );
  }
  const series = structuredClone(
    table.values.map((column, at) => (named ? names[column] : wanted?.[at]) || `y${at + 1}`),
  );
  const { values, labels } = await readRecords(table, series, options, warnings);
  if (across) {
    const panel = Panel.assemble(labels.map(String), series, options, (row, at) =>
      values.get(at, row),
    );
    return panel.select(options.series ?? panel.series);
  }
  const rows = table.time === undefined ? values.rows : labels;
  const panel = Panel.assemble(series, rows, options, (row, column) => values.get(row, column));
  return new Panel(panel.values, panel.series, panel.index, {
    transform: readCodes(table, series),
  });
}
