import { z } from "zod";
import { tabulate } from "../base/arrays";
import { InputError, type Warning } from "../base/errors";
import { parseOptions } from "../base/options";
import { listNames, plural, quote } from "../base/text";
import { Matrix } from "../engine/matrix";
import {
  columnIndex,
  findTimeColumn,
  type Grid,
  type Tabular,
  type TimeValue,
  toGrid,
  toLabels,
} from "./tabular";
import { type CalendarOptions, readCalendar, type TimeLabel } from "./time/calendar";
import type { Frequency } from "./time/step";
import { type RowReference, TimeIndex } from "./time/time-index";

/** A panel, or whatever {@link Panel.from} takes. */
export type PanelData = Panel | Tabular;

/** The options of {@link Panel.from}. */
export interface PanelOptions extends CalendarOptions {
  /** Names for plain rows; for named data, the columns to keep, in this order. */
  series?: readonly string[];
  /** A label for each row, or the name of the column that holds them, or false for none. */
  time?: readonly TimeValue[] | string | false;
}

/** What a panel's file held besides the data. */
export interface PanelSource {
  /** FRED's codes by series. They are the default of a spec's `transform`. */
  transform?: ReadonlyMap<string, number>;
  /** What the reader assumed or passed over. */
  warnings?: readonly Warning[];
}

export const calendarOptions = {
  dayFirst: z.boolean().optional().describe("read 01/03/2020 as the first of March"),
  calendar: z
    .enum(["auto", "rows"])
    .optional()
    .describe("rows takes the rows as consecutive, whatever their dates"),
};

const optionsSchema = z.strictObject({
  series: z.array(z.string()).min(1).optional(),
  time: z.union([z.array(z.unknown()), z.string(), z.literal(false)]).optional(),
  ...calendarOptions,
});

/** Squares and their sums stay far from overflow below this. */
const largestValue = 1e50;

/** Where a cell is, as error messages put it. */
export function describeCell(time: TimeIndex, row: number, series: string): string {
  const label = time.labelled ? ` (${quote(time.labels[row])})` : "";
  return `row ${row}${label} of series ${quote(series)}`;
}

function requireCount(option: string, found: number, needed: number, noun: string): void {
  if (found === needed) return;
  const message = `${option} has ${plural(found, "entry", "entries")}, but the data have ${needed} ${noun}.`;
  throw new InputError("INVALID_OPTION", message);
}

function requireDistinct(series: readonly string[]): void {
  const seen = new Set<string>();
  for (const name of series) {
    if (seen.has(name)) {
      throw new InputError("DUPLICATE_SERIES", `Two series are called ${quote(name)}. Rename one.`);
    }
    seen.add(name);
  }
}

/** The grid's columns that are series, and their names. */
function chooseSeries(
  { names, width }: Grid,
  timeColumn: number,
  wanted: readonly string[] | undefined,
): { series: readonly string[]; columns: number[] } {
  const all = tabulate(width, (column) => column).filter((column) => column !== timeColumn);
  if (names !== undefined) {
    const columns = wanted?.map((name) => columnIndex(names, name)) ?? all;
    return { series: columns.map((column) => names[column]), columns };
  }
  requireCount("series", wanted?.length ?? width, width, "columns");
  return { series: wanted ?? all.map((column) => `y${column + 1}`), columns: all };
}

/** Series observed at the same times: `[time][series]`, oldest row first. Immutable. */
export class Panel {
  readonly series: readonly string[];
  /** @internal */
  readonly values: Matrix;
  /** @internal */
  readonly index: TimeIndex;
  /** @internal */
  readonly source: PanelSource;

  /** @internal Takes `values` as they are, unchecked and uncopied. */
  constructor(
    values: Matrix,
    series: readonly string[],
    index: TimeIndex,
    source: PanelSource = {},
  ) {
    this.values = values;
    this.series = series;
    this.index = index;
    this.source = source;
  }

  /**
   * Copies rows, records or named columns into a panel. Rows given newest first are reversed.
   *
   * @throws {@link InputError} Naming the row and series of a value that is not a finite number
   *   or missing, or the date at which the calendar breaks.
   *
   * @example
   * Panel.from([[1, 2], [3, 4]], { series: ["gdp", "cpi"], time: ["2020Q1", "2020Q2"] });
   */
  static from(data: PanelData, options?: PanelOptions): Panel {
    if (data instanceof Panel && options === undefined) return data;
    const {
      series: wanted,
      time,
      ...calendar
    }: z.output<typeof optionsSchema> = options === undefined
      ? {}
      : parseOptions(optionsSchema, options ?? {}, "Panel.from");
    if (data instanceof Panel) {
      const chosen = data.select(wanted ?? data.series);
      return time === undefined
        ? chosen
        : Panel.from(chosen.toRows(), { ...options, series: chosen.series });
    }
    const grid = toGrid(data);
    let timeColumn = time === false || grid.length === 0 ? -1 : findTimeColumn(grid);
    if (typeof time === "string") timeColumn = columnIndex(grid.names ?? [], time);
    const { series, columns } = chooseSeries(grid, timeColumn, wanted);
    if (grid.length === 0 || series.length === 0) {
      throw new InputError("EMPTY_DATA", "The data need at least one row and one series.");
    }
    let labels: TimeLabel[] | undefined;
    if (Array.isArray(time)) {
      requireCount("time", time.length, grid.length, "rows");
      labels = toLabels(grid.length, (row) => time[row]);
    } else if (timeColumn >= 0) {
      labels = toLabels(grid.length, (row) => grid.cell(row, timeColumn));
    }
    return Panel.assemble(series, labels ?? grid.length, calendar, (row, column) =>
      grid.cell(row, columns[column]),
    );
  }

  /**
   * Checks and copies cells, for `from` and the file readers.
   *
   * @param rows - A label for each row, or only how many there are.
   * @internal
   */
  static assemble(
    series: readonly string[],
    rows: readonly TimeLabel[] | number,
    options: CalendarOptions,
    cell: (row: number, column: number) => unknown,
  ): Panel {
    requireDistinct(series);
    let index: TimeIndex;
    let reversed = false;
    if (typeof rows === "number") {
      index = TimeIndex.counting(rows);
    } else {
      const { calendar, newestFirst } = readCalendar(rows, options);
      reversed = newestFirst;
      index = new TimeIndex(Object.freeze(reversed ? rows.toReversed() : [...rows]), calendar);
    }
    const { length } = index.labels;
    const values = Matrix.build(length, series.length, (row, column) => {
      const value = cell(reversed ? length - 1 - row : row, column) ?? Number.NaN;
      if (typeof value === "number" && !(Math.abs(value) > largestValue)) return value;
      const [code, need] = Number.isFinite(value)
        ? ["VALUE_TOO_LARGE", `Rescale the series to within ${largestValue}.`]
        : ["INVALID_VALUE", "Every value must be a finite number, or missing."];
      const place = describeCell(index, row, series[column]);
      throw new InputError(code, `Found ${quote(value)} in ${place}. ${need}`);
    });
    return new Panel(values, Object.freeze([...series]), index);
  }

  /** The number of rows. */
  get length(): number {
    return this.values.rows;
  }

  /** A label for each row: as given, or 0, 1, 2, ... */
  get time(): readonly TimeLabel[] {
    return this.index.labels;
  }

  get frequency(): Frequency {
    return this.index.frequency;
  }

  /** What the reader assumed or passed over, if the panel came from a file. */
  get warnings(): readonly Warning[] {
    return this.source.warnings ?? [];
  }

  /** `[time][series]`, with NaN where a value is missing. */
  toRows(): number[][] {
    return this.values.toRows();
  }

  /** One series through time. */
  column(name: string): number[] {
    return Array.from(this.values.column(columnIndex(this.series, name)));
  }

  /** The rows from `start` up to, but without, `end`. */
  slice(start: RowReference = 0, end: RowReference = this.length): Panel {
    const first = this.index.resolve(start, "start");
    const stop = this.index.resolve(end, "end");
    if (first >= stop) {
      throw new InputError("EMPTY_DATA", `No rows lie from ${quote(start)} up to ${quote(end)}.`);
    }
    const index = this.index.slice(first, stop);
    return new Panel(this.values.rowRange(first, stop), this.series, index, this.source);
  }

  /** These series, in this order. */
  select(series: readonly string[]): Panel {
    if (
      series.length === this.series.length &&
      series.every((name, at) => name === this.series[at])
    ) {
      return this;
    }
    requireDistinct(series);
    const columns = series.map((name) => columnIndex(this.series, name));
    const values = this.values.selectColumns(columns);
    return new Panel(values, Object.freeze([...series]), this.index, this.source);
  }

  /**
   * This panel followed by more rows. Named data are matched by name, and plain rows by position.
   *
   * @throws {@link InputError} If a series is absent, or dated rows do not follow on directly.
   */
  append(rows: PanelData): Panel {
    if (Array.isArray(rows) && rows.length === 0) return this;
    // This panel's calendar judges the dates: a few rows are too little to infer one from.
    const later = conform(rows, this.series, "The new rows", { calendar: "rows" });
    const backwards = this.index.runsBackwards(later.index);
    const { rows: count, columns } = later.values;
    const added = backwards
      ? Matrix.build(count, columns, (row, column) => later.values.get(count - 1 - row, column))
      : later.values;
    const index = this.index.append(backwards ? later.index.reversed() : later.index);
    return new Panel(Matrix.stack([this.values, added]), this.series, index, this.source);
  }

  /**
   * @throws {@link InputError} `MISSING_VALUE`, naming the first missing cell in these rows.
   * @internal
   */
  requireComplete(remedy: string, first: number = 0, end: number = this.length): void {
    const position = this.values.rowRange(first, end).values.findIndex(Number.isNaN);
    if (position < 0) return;
    const row = first + Math.floor(position / this.series.length);
    const place = describeCell(this.index, row, this.series[position % this.series.length]);
    throw new InputError("MISSING_VALUE", `The value in ${place} is missing. ${remedy}`);
  }
}

/**
 * Data as a panel of exactly these series: by name if the data have names, or else by position.
 *
 * @param subject - What the data are, for the message.
 */
export function conform(
  data: PanelData,
  series: readonly string[],
  subject: string,
  options: CalendarOptions = {},
): Panel {
  const { names, width } = data instanceof Panel ? { names: data.series, width: 0 } : toGrid(data);
  const present = new Set(names ?? series);
  const absent = series.filter((name) => !present.has(name));
  if (absent.length > 0) {
    throw new InputError("SERIES_MISMATCH", `${subject} lack the series ${listNames(absent)}.`);
  }
  if (names === undefined && width !== series.length) {
    throw new InputError(
      "SERIES_MISMATCH",
      `${subject} have ${plural(width, "value")} each, but need ${series.length}: ` +
        `${listNames(series)}. Pass an array of rows, even for one row.`,
    );
  }
  return Panel.from(data, { ...options, series });
}
