import { tabulate } from "../../base/arrays";
import { InputError, type Warning } from "../../base/errors";
import { plural, quote } from "../../base/text";
import { namesTime } from "../../panel/tabular";
import { type Kind, kindOf } from "./numbers";
import { type Cell, commonest, headOf, type Row, type Sheet } from "./sheet";

/** Where a sheet's table begins, and what its columns hold. */
export interface Header {
  /** One for each column; "" for a column without one. */
  names: string[];
  /** False if the sheet has no row of names. */
  named: boolean;
  /** What most of each column's first cells are. */
  kinds: Kind[];
  /** The first rows of data. */
  sample: Row[];
  /** FRED's `Transform:` row. */
  codes?: Row;
}

export function isComment({ cells }: Row): boolean {
  const [first] = cells;
  return (
    typeof first === "string" &&
    /^(#|\/\/|```)/.test(first) &&
    !/^#(N\/A|NV|\w+[!?]|DIV)/i.test(first)
  );
}

/** Whether the cells are whole numbers that rise by one, from within these bounds. */
export function countsUp(cells: readonly Cell[], least: number, most: number): boolean {
  const start = cells[0] === "" ? Number.NaN : Number(cells[0]);
  const bounded = Number.isInteger(start) && start >= least && start <= most;
  return bounded && cells.every((cell, at) => Number(cell) === start + at);
}

const hasLabel = (pattern: RegExp, { cells }: Row): boolean =>
  cells.some((cell) => pattern.test(String(cell))) &&
  cells.some((cell) => kindOf(cell) === "number");
const isCodes = (row: Row): boolean => hasLabel(/^(transform|tcode)s?:?$/i, row);
const isFactors = (row: Row): boolean => hasLabel(/^factors:?$/i, row);

function columnKinds(rows: readonly Row[], width: number): Kind[] {
  return tabulate(width, (column) => {
    const kinds = rows.map(({ cells }) => kindOf(cells[column] ?? ""));
    return commonest(kinds.filter((kind) => kind !== "missing")) ?? "missing";
  });
}

/** The rows that are surely data, if any are: those as wide as most, and with a number. */
function bodyOf(head: readonly Row[]): Row[] {
  const numeric = head.filter(({ cells }) => cells.some((cell) => kindOf(cell) === "number"));
  const width = commonest(numeric.map(({ cells }) => cells.length));
  return numeric.filter(({ cells }) => cells.length === width);
}

/** The position in `head` of the row of names; -1 if the data begin without one. */
function findNames(head: readonly Row[], kinds: readonly Kind[]): number {
  const numeric = kinds.flatMap((kind, column) => (kind === "number" ? [column] : []));
  const dated = kinds.indexOf("date");
  // R writes no name above its row names.
  const aligned = ({ cells }: Row): Cell[] =>
    cells.length === kinds.length - 1 ? ["", ...cells] : cells;
  const values = (row: Row): Cell[] => numeric.map((column) => aligned(row)[column] ?? "");
  const count = (row: Row, ...wanted: Kind[]): number =>
    values(row).filter((cell) => wanted.includes(kindOf(cell))).length;
  const isData = (row: Row): boolean => {
    if (isComment(row) || isCodes(row) || isFactors(row)) return false;
    if (dated >= 0) return kindOf(row.cells[dated] ?? "") === "date";
    // Columns may be named 0, 1, 2, ... by pandas, by years, or by maturities after "year".
    const filled = values(row).filter((cell) => cell !== "");
    const numbered = countsUp(filled, 0, 0) || countsUp(filled, 1800, 2100);
    if (row === head[0] && numbered && (filled.length > 2 || row.cells[0] === "")) return false;
    if (namesTime(String(row.cells[0]))) return false;
    return row.cells.length >= kinds.length && count(row, "number") > count(row, "text", "date");
  };
  // A date alone, with names below it, is part of the title.
  const start = head.findIndex(
    (row, at) => isData(row) && (dated < 0 || isData(head[at + 1] ?? row)),
  );
  const above = head
    .slice(0, start < 0 ? head.length : start)
    .filter((row) => !isCodes(row) && !isFactors(row));
  const merit = (row: Row): number => {
    const cells = values(row).filter((cell) => cell !== "");
    if (2 * cells.length < numeric.length || cells.length === 0) return 0;
    const units = cells.some((cell) => /^[([].*[)\]]$|^%$/.test(String(cell)));
    const distinct = new Set(cells).size / numeric.length;
    const timeNamed = row.cells.some((cell) => namesTime(String(cell)));
    const labelled = dated < 0 || !/^(units?:?|)$/i.test(String(aligned(row)[dated]));
    const words = count(row, "text", "date") / numeric.length;
    return 1 + distinct + words + Number(timeNamed) + 0.1 * Number(labelled) - Number(units) / 2;
  };
  const merits = above.map(merit);
  const best = Math.max(0, ...merits);
  return best === 0 ? -1 : head.indexOf(above[merits.lastIndexOf(best)]);
}

function nameColumns(row: Row, sample: readonly Row[], width: number): string[] {
  const names = row.cells.map((cell) =>
    String(cell)
      .replace(/\s*\n\s*/g, " ")
      .normalize(),
  );
  names[0] = names[0].replace(/^# +/, "");
  const firsts = sample.map(({ cells }) => cells[0]);
  const rowNames =
    names.length === width - 1 &&
    sample.some(({ cells }) => cells[width - 1] !== "") &&
    (kindOf(firsts[0]) === "number"
      ? firsts.length > 1 && countsUp(firsts.slice(0, 2), 0, 9999)
      : !namesTime(names[0]));
  return rowNames ? ["", ...names] : names;
}

/** Finds the names under any titles, and the data under any rows of units or of FRED's codes. */
export function readHeader(
  sheet: Sheet,
  line: number | false | undefined,
  warnings: Warning[],
): Header {
  const head = headOf(sheet, 200 + (line || 0)).filter((row) => row.line >= (line || 0));
  const body = bodyOf(line ? head.slice(1) : head);
  const width = (body[0] ?? head.at(-1))?.cells.length ?? 0;
  const likely = body.length > 0 ? body.slice(body.length >> 2) : head.slice(1);
  const kinds = columnKinds(likely.slice(0, 50), width);
  let at = line === false ? -1 : 0;
  if (line === undefined && body.length > 0) at = findNames(head, kinds);

  const below = head.slice(at + 1).filter((row) => !isComment(row));
  const isUnits = (row: Row): boolean =>
    sheet.header === undefined &&
    (at < 0 || width > 1) &&
    (row.cells.some((cell) => kindOf(cell) === "text") || /^-+$/.test(row.cells.join(""))) &&
    row.cells.every((cell) => kindOf(cell) === "text" || kindOf(cell) === "missing");
  const start = below.findIndex((row) => !isCodes(row) && !isFactors(row) && !isUnits(row));
  if (start < 0) {
    const found = head.length === 0 ? "is empty" : "has no rows of numbers";
    throw new InputError(
      "EMPTY_DATA",
      `The file ${found}. It needs a row of values for each time.`,
    );
  }
  const units = below.slice(0, start).filter(isUnits);
  if (units.length > 0) {
    const message =
      `Passed over ${plural(units.length, "row")} of text above the data, from line ` +
      `${units[0].line}: ${quote(units[0].cells.join(", "))}. If the names are there, set header.`;
    warnings.push({ code: "ROWS_SKIPPED", message });
  }
  const sample = below.slice(start).filter((row, index) => index === 0 || body.includes(row));
  return {
    names: at < 0 ? tabulate(width, () => "") : nameColumns(head[at], sample, width),
    named: at >= 0,
    kinds,
    sample,
    codes: below.slice(0, start).find(isCodes),
  };
}
