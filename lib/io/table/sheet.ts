/** Text is trimmed, and an empty cell is "". Typed formats also give numbers. */
export type Cell = string | number;

export interface Row {
  /** From 1, as an editor or a spreadsheet counts. */
  line: number;
  cells: Cell[];
}

/** What every format is reduced to: rows of cells, not yet known to be titles, names or data. */
export interface Sheet {
  /** The rows that are not blank. Each call starts again from the top. */
  rows(): Iterable<Row>;
  /** Set if the format itself says whether the first row holds the names. */
  header?: 1 | false;
  /** Of delimited text. */
  separator?: string;
}

export function isBlank(cells: readonly Cell[]): boolean {
  return cells.every((cell) => cell === "");
}

export function toCell(value: unknown): Cell {
  if (typeof value === "number") return value;
  if (typeof value === "bigint") return Number(value);
  if (value === null || value === undefined) return "";
  if (value instanceof Date && !Number.isNaN(value.getTime())) {
    // A workbook's dates are fractions of a day, which fall a little short of the second.
    return new Date(Math.round(value.getTime() / 10) * 10).toISOString();
  }
  return typeof value === "object" ? JSON.stringify(value) : String(value).trim();
}

/** A sheet of typed values. Timestamps lose the time of day if it is midnight all the way down. */
export function sheetOf(values: readonly (readonly unknown[])[], header?: 1 | false): Sheet {
  const timed = new Set<number>();
  const stamped = (cell: Cell): cell is string =>
    typeof cell === "string" && /^\d{4}-\d\d-\d\dT[\d:]{8}\.\d{3}Z?$/.test(cell);
  const rows = values.map((row, index) => ({ line: index + 1, cells: Array.from(row, toCell) }));
  for (const { cells } of rows) {
    for (const [at, cell] of cells.entries()) {
      if (stamped(cell) && !cell.includes("T00:00:00.000")) timed.add(at);
    }
  }
  for (const { cells } of rows) {
    for (const [at, cell] of cells.entries()) {
      if (stamped(cell) && !timed.has(at)) cells[at] = cell.slice(0, 10);
    }
  }
  // Without titles or notes about, an empty row is a row of missing values.
  const kept = header === undefined ? rows.filter(({ cells }) => !isBlank(cells)) : rows;
  return { rows: () => kept, header };
}

/** The first rows, from which a layout is judged. */
export function headOf(sheet: Sheet, count: number = 200): Row[] {
  const head: Row[] = [];
  for (const row of sheet.rows()) if (head.push(row) === count) break;
  return head;
}

/** The value that occurs most; the latest of equals. */
export function commonest<Value>(values: readonly Value[]): Value | undefined {
  const counts = new Map<Value | undefined, number>();
  let best: Value | undefined;
  for (const value of values) {
    counts.set(value, (counts.get(value) ?? 0) + 1);
    if ((counts.get(value) ?? 0) >= (counts.get(best) ?? 0)) best = value;
  }
  return best;
}
