import { tabulate } from "../base/arrays";
import { InputError } from "../base/errors";
import { plural, quote, suggest } from "../base/text";
import { isDate, isNumeric, type TimeLabel } from "./time/calendar";

/** `null`, `undefined` and `NaN` are missing. */
export type Value = number | null | undefined;
export type TimeValue = TimeLabel | Date;

export type Rows = readonly ArrayLike<Value>[];
export type Records = readonly Readonly<Record<string, Value | TimeValue>>[];
export type Columns = Readonly<Record<string, ArrayLike<Value> | readonly TimeValue[]>>;

/** Rows, records, named columns, or one series on its own. */
export type Tabular = Rows | Records | Columns | ArrayLike<Value>;

/** Any of those, seen through one accessor. */
export interface Grid {
  length: number;
  width: number;
  /** Undefined for plain rows. */
  names?: string[];
  cell(row: number, column: number): unknown;
}

function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || ArrayBuffer.isView(value);
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !isList(value);
}

function fromRows(rows: ArrayLike<unknown>): Grid {
  const { length: width } = rows[0] as ArrayLike<unknown>;
  for (let index = 0; index < rows.length; index++) {
    const row = rows[index];
    if (!isList(row) || row.length !== width) {
      const found = isList(row) ? `has ${plural(row.length, "value")}` : `is ${quote(row)}`;
      const message = `Row ${index} ${found}, but row 0 has ${plural(width, "value")}.`;
      throw new InputError("RAGGED_ROWS", `${message} Write null for a missing value.`);
    }
  }
  return { length: rows.length, width, cell: (row, column) => (rows as Rows)[row][column] };
}

function fromRecords(list: ArrayLike<unknown>): Grid {
  const keys = new Set<string>();
  const records = Array.from(list, (record, row) => {
    if (!isRecord(record)) {
      throw new InputError("RAGGED_ROWS", `Row ${row} is ${quote(record)}, but row 0 is a record.`);
    }
    for (const key of Object.keys(record)) keys.add(key);
    return record;
  });
  const names = [...keys];
  const cell = (row: number, column: number): unknown =>
    Object.hasOwn(records[row], names[column]) ? records[row][names[column]] : undefined;
  return { length: records.length, width: names.length, names, cell };
}

function fromColumns(data: Record<string, unknown>): Grid {
  const names = Object.keys(data);
  const columns = Object.values(data) as ArrayLike<unknown>[];
  for (const [index, column] of columns.entries()) {
    if (!isList(column)) {
      const message = `The column ${quote(names[index])} must be an array, but is ${quote(column)}.`;
      throw new InputError("INVALID_DATA", message);
    }
    if (column.length !== columns[0].length) {
      throw new InputError(
        "RAGGED_ROWS",
        `The column ${quote(names[index])} has ${plural(column.length, "value")}, but ` +
          `${quote(names[0])} has ${columns[0].length}. Write null for a missing value.`,
      );
    }
  }
  const length = columns[0]?.length ?? 0;
  return { length, width: names.length, names, cell: (row, column) => columns[column][row] };
}

export function toGrid(data: unknown): Grid {
  if (isRecord(data)) return fromColumns(data);
  if (!isList(data)) {
    const message = `The data must be a Panel, rows, records or columns, but found ${quote(data)}.`;
    const hint = typeof data === "string" ? " To read a file, use readPanel." : "";
    throw new InputError("INVALID_DATA", message + hint);
  }
  if (isList(data[0])) return fromRows(data);
  if (isRecord(data[0])) return fromRecords(data);
  return { length: data.length, width: 1, cell: (row) => data[row] };
}

/** Whether a column of numbers with this name holds times and not a series. */
export function namesTime(name: string): boolean {
  return /^((sas|obs(ervation)?_?)?date(_?time)?|time(_?stamp)?|year|quarter|month|week|day|period)$/i.test(
    name,
  );
}

export function columnIndex(names: readonly string[], name: string): number {
  const index = names.indexOf(name);
  if (index >= 0) return index;
  throw new InputError(
    "UNKNOWN_SERIES",
    `There is no column ${quote(name)}. ${suggest(name, names)}`,
  );
}

/** The first column of dates, or else with a name like "date", or else of text; -1 if none. */
export function findTimeColumn({ names = [], length, cell }: Grid): number {
  const isText = (value: unknown): value is string =>
    typeof value === "string" && !isNumeric(value);
  const tests: ((name: string, column: number) => boolean)[] = [
    (_, column) => {
      const value = cell(0, column);
      return value instanceof Date || (isText(value) && isDate(value));
    },
    namesTime,
    (_, column) => isText(cell(0, column)) && isText(cell(length - 1, column)),
  ];
  return tests.map((test) => names.findIndex(test)).find((column) => column >= 0) ?? -1;
}

/** ISO text in UTC; only the day if the dates all fall on midnight, in UTC or in local time. */
function writeDates(dates: readonly Date[]): string[] {
  const readings = [
    dates.map((date) => date.getTime()),
    dates.map((date) => date.getTime() - date.getTimezoneOffset() * 60_000),
  ];
  const days = readings.find((times) => times.every((time) => time % 86_400_000 === 0));
  return (
    days?.map((time) => new Date(time).toISOString().slice(0, 10)) ??
    dates.map((date) => date.toISOString())
  );
}

export function toLabels(length: number, value: (row: number) => unknown): TimeLabel[] {
  const times = tabulate(length, (row): TimeValue => {
    const time = value(row);
    if (typeof time === "string" && time.trim() !== "") return time.trim();
    if (Number.isFinite(time instanceof Date ? time.getTime() : time)) return time as TimeValue;
    throw new InputError("INVALID_DATE", `Row ${row} needs a time, but has ${quote(time)}.`);
  });
  const written = writeDates(times.filter((time) => time instanceof Date)).values();
  return times.map((time) => (time instanceof Date ? (written.next().value as string) : time));
}
