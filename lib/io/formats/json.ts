import { tabulate } from "../../base/arrays";
import { InputError } from "../../base/errors";
import { toGrid } from "../../panel/tabular";
import { type Sheet, sheetOf } from "../table/sheet";

type Fields = Record<string, unknown>;

function isFields(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** One value, or one on each line. */
function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (cause) {
    try {
      return text.split(/[\r\n]+/).flatMap((line) => (line.trim() ? [JSON.parse(line)] : []));
    } catch {
      const message = `The file is not valid JSON: ${(cause as Error).message}.`;
      throw new InputError("INVALID_FILE", message, { cause });
    }
  }
}

/** Rows with their names and times beside them, as pandas' "split" has them. */
function fromParts(value: Fields): Sheet | undefined {
  const [names, times] = [value.series ?? value.columns, value.time ?? value.index];
  const rows = value.rows ?? value.data ?? value.values;
  if (!Array.isArray(names) || !Array.isArray(rows) || !rows.every(Array.isArray)) return undefined;
  if (!Array.isArray(times)) return sheetOf([names, ...rows], 1);
  return sheetOf([["", ...names], ...rows.map((row, at) => [times[at], ...row])], 1);
}

/** { series: { time: value } }, as pandas writes by default. */
function fromNested(columns: [name: string, values: Fields][]): Sheet {
  const times = new Set(columns.flatMap(([, values]) => Object.keys(values)));
  const rows = [...times].map((time) => [time, ...columns.map(([, values]) => values[time])]);
  return sheetOf([["", ...columns.map(([name]) => name)], ...rows], 1);
}

/** Rows, records or named columns. */
export function fromTabular(data: unknown): Sheet {
  const { names, length, width, cell } = toGrid(data);
  const rows = tabulate(length, (row) => tabulate(width, (column) => cell(row, column)));
  if (names !== undefined) return sheetOf([names, ...rows], 1);
  return sheetOf(rows, rows[0]?.every((value) => typeof value === "string") ? undefined : false);
}

export function readJson(text: string): Sheet {
  const value = parse(text);
  if (!isFields(value)) return fromTabular(value);
  if (value.format === "lagwise-model") {
    const message = "This is a saved model and not data. Open it with loadModel, or with --load.";
    throw new InputError("INVALID_FILE", message);
  }
  const entries = Object.entries(value);
  if (entries.every(([, column]) => isFields(column)))
    return fromNested(entries as [string, Fields][]);
  // A service's answer often wraps its one list of records in a few other fields.
  const lists = Object.values(value).filter((field) => Array.isArray(field) && isFields(field[0]));
  return fromParts(value) ?? fromTabular(lists.length === 1 ? lists[0] : value);
}
