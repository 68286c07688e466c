import { InputError } from "../../base/errors";
import { columnIndex, namesTime } from "../../panel/tabular";
import { isDate, type TimeLabel } from "../../panel/time/calendar";
import type { ReadOptions } from "../read-options";
import { countsUp, type Header } from "./header";
import type { Cell } from "./sheet";

/** How a row's time is read. */
export interface TimeColumns {
  columns: number[];
  label(cells: readonly Cell[]): TimeLabel;
}

/** What each column is for. */
export interface Columns {
  time?: TimeColumns;
  /** A long table's column of series names; `values` then has one column. */
  key?: number;
  values: number[];
}

const rowNumberName = /^(|Unnamed: 0|X|\.\.\.1|#|index|row_?names|__index_level_0__)$/;
const keyName =
  /^(series|variable|name|symbol|ticker|key|indicator|item|unique|id)([_ ]?(id|name|code))?$/i;
const valueName = /^((obs_?)?value|val|y|observation|target)$/i;

const pad = (cell: Cell): string => String(cell).padStart(2, "0");
const isoTime = (milliseconds: number): string => new Date(milliseconds).toISOString();

/** Dates that were saved as counts: of days as in Excel, or of milliseconds as in pandas. */
function countedDates(
  name: string,
  cells: readonly Cell[],
): ((count: number) => string) | undefined {
  const within = (least: number, most: number): boolean =>
    cells.every((cell) => Number.isInteger(Number(cell)) && +cell >= least && +cell < most);
  if (/date/i.test(name) && within(10_000, 80_000)) {
    return (days) => isoTime((days - 25_569) * 86_400_000).slice(0, 10);
  }
  if (!within(-4e12, 4e12) || cells.every((cell) => Math.abs(+cell) < 1e11)) return undefined;
  const daily = cells.every((cell) => +cell % 86_400_000 === 0);
  return (time) => isoTime(time).replace(daily ? "T00:00:00.000Z" : ".000", "");
}

/** The time in one column, with the parts that follow it in others: month, day, time of day. */
function timeFrom({ names, kinds, sample }: Header, column: number): TimeColumns {
  const cellsOf = (at: number): Cell[] => sample.map(({ cells }) => cells[at]);
  const find = (name: string): number => names.findIndex((other) => other.toLowerCase() === name);
  const [month, day, quarter] = ["month", "day", "quarter"].map(find);
  if (column === find("year") && month >= 0) {
    const rest = day >= 0 ? [month, day] : [month];
    const label = (cells: readonly Cell[]): string =>
      [cells[column], ...rest.map((at) => pad(cells[at]))].join("-");
    return { columns: [column, ...rest], label };
  }
  if (column === find("year") && quarter >= 0) {
    const label = (cells: readonly Cell[]): string =>
      `${cells[column]}Q${String(cells[quarter]).replace(/^Q/i, "")}`;
    return { columns: [column, quarter], label };
  }
  if (kinds[column] === "date" && /^\d{1,2}:\d\d/.test(String(sample[0].cells[column + 1]))) {
    return {
      columns: [column, column + 1],
      label: (cells) => `${cells[column]} ${cells[column + 1]}`,
    };
  }
  const convert =
    kinds[column] === "number" ? countedDates(names[column], cellsOf(column)) : undefined;
  const label = (cells: readonly Cell[]): TimeLabel => {
    const cell = cells[column];
    // Numbers stay text where they would not be written back alike, as 2020.10 would not.
    const number = cell !== "" && Number.isFinite(+cell) ? +cell : undefined;
    if (number === undefined) return cell;
    if (convert !== undefined && Math.abs(number) < 4e12) return convert(number);
    return decimals ? cell : number;
  };
  const decimals = cellsOf(column).some((cell) => String(Number(cell)) !== String(cell));
  return { columns: [column], label };
}

/** The column of times, or -1. */
function findTime({ names, named, kinds, sample }: Header, rowNumbers: number): number {
  const first = rowNumbers + 1;
  const cells = sample.map((row) => row.cells[first]);
  const calendrical =
    cells.length > 3 &&
    (countsUp(cells, 1700, 2100) ||
      countsUp(cells.toReversed(), 1700, 2100) ||
      cells.every((cell) => /^(19|20)\d{4}(\d\d)?$/.test(String(cell)) && isDate(String(cell))));
  const candidates = [
    names.findIndex((name, at) => kinds[at] === "date" && namesTime(name)),
    kinds.indexOf("date"),
    names.findIndex((name) => /^year$/i.test(name)),
    names.findIndex(namesTime),
    /^(t|obs|step)$/i.test(names[first]) && countsUp([...new Set(cells)], 0, 1) ? first : -1,
    calendrical || (named && names[first] === "" && kinds[first] !== "missing") ? first : -1,
    kinds[first] === "text" ? first : -1,
  ];
  return candidates.find((column) => column >= 0) ?? -1;
}

/** The columns of a long table, or undefined for a wide one. */
function findLong(
  { names, kinds, sample }: Header,
  free: readonly number[],
  time: TimeColumns | undefined,
  { layout, seriesColumn, valueColumn }: ReadOptions,
): Columns | undefined {
  if (layout === "wide") return undefined;
  const pick = (
    given: string | undefined,
    pattern: RegExp,
    among: readonly number[],
  ): number | undefined => {
    if (given !== undefined) return columnIndex(names, given);
    return (
      among.find((at) => pattern.test(names[at])) ?? (among.length === 1 ? among[0] : undefined)
    );
  };
  const numbers = free.filter((at) => kinds[at] === "number" && !keyName.test(names[at]));
  const value = pick(valueColumn, valueName, numbers);
  const words = free.filter((at) => kinds[at] === "text" || keyName.test(names[at]));
  const key = pick(seriesColumn, keyName, words);
  const times = sample.map(({ cells }) => time?.label(cells));
  const repeats = time !== undefined && new Set(times).size < 0.75 * times.length;
  const asked = layout === "long" || seriesColumn !== undefined || valueColumn !== undefined;
  if (time !== undefined && key !== undefined && value !== undefined) {
    // Sorted by series, a long table opens with runs of one name.
    const keys = sample.map(({ cells }) => cells[key]);
    const changes = keys.filter((name, at) => at > 0 && name !== keys[at - 1]).length;
    const { size } = new Set(keys);
    const runs = changes < size && 2 * size <= keys.length;
    const headings = Number(keyName.test(names[key])) + Number(valueName.test(names[value]));
    const evident = runs
      ? headings > 0 || free.length === 2
      : headings === 2 && kinds[key] === "text";
    if (asked || repeats || evident) return { time, key, values: [value] };
  }
  if (!asked && !(repeats && words.length > 0)) return undefined;
  throw new InputError(
    "AMBIGUOUS_LAYOUT",
    "A long table needs a column of times, one of series names and one of values. " +
      "Name them with time, seriesColumn and valueColumn.",
  );
}

export function assignColumns(header: Header, options: ReadOptions): Columns {
  const { names, named, sample } = header;
  const firsts = sample.map(({ cells }) => cells[0]);
  const counted = countsUp(firsts, 0, 1) || countsUp(firsts.toReversed(), 0, 1);
  const numbered =
    named &&
    names.length > 1 &&
    rowNumberName.test(names[0]) &&
    counted &&
    options.time !== names[0];
  let column = options.time === false ? -1 : findTime(header, numbered ? 0 : -1);
  if (typeof options.time === "string") column = columnIndex(names, options.time);
  const time = column < 0 ? undefined : timeFrom(header, column);
  const rowNames = numbered || (named && names[0] === "");
  const free = [...names.keys()].filter(
    (at) => !time?.columns.includes(at) && !(at === 0 && rowNames),
  );
  return findLong(header, free, time, options) ?? { time, values: free };
}
