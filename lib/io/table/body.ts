import { InputError, type Warning } from "../../base/errors";
import { plural, quote } from "../../base/text";
import { isDate } from "../../panel/time/calendar";
import type { Columns } from "./columns";
import { type Header, isComment } from "./header";
import { type DecimalMark, decimalEvidence, kindOf } from "./numbers";
import type { Row, Sheet } from "./sheet";

/** A sheet whose layout is known. */
export interface Table extends Columns {
  sheet: Sheet;
  header: Header;
}

const summaryLabel = /^((grand )?totals?|sum|average|mean|sources?|notes?)\b/i;

/** Tells rows of data from notes. A row with a mistake in it must still count as data. */
function noteDetector({ header, time, values }: Table): (row: Row) => boolean {
  const { kinds, names } = header;
  const numeric = values.filter((column) => kinds[column] === "number");
  const dated = time !== undefined && kinds[time.columns[0]] !== "text";
  return ({ cells }) => {
    const opening = String(cells[time?.columns[0] ?? 0] ?? "");
    if (dated && (/^\d{4}-\d\d-\d\d$/.test(opening) || isDate(opening))) return false;
    if (summaryLabel.test(opening) && (dated || kinds[0] === "number")) return true;
    const texts = cells.filter((cell) => kindOf(cell) === "text");
    if (numeric.some((column) => kindOf(cells[column] ?? "") === "number")) {
      // A sentence may be split at a comma before a year.
      return dated && /\p{L}{3}.* .*\p{L}{3}/u.test(opening) && cells.length !== kinds.length;
    }
    // A footnote's number is no time, where the times are dates.
    if (dated) return kindOf(opening) !== "number" || kinds[time.columns[0]] === "date";
    if (names.length === 1) return texts.some((text) => /[ :]/.test(String(text)));
    return (
      texts.length > 0 && (time === undefined || cells.length < names.length || /: /.test(opening))
    );
  };
}

function requireWidth({ line, cells }: Row, { names }: Header): void {
  const needed = names.findLastIndex((name) => name !== "") + 1 || names.length;
  if (cells.length >= needed && cells.every((cell, at) => at < names.length || cell === "")) return;
  throw new InputError(
    "RAGGED_ROWS",
    `Line ${line} has ${plural(cells.length, "cell")}, but the table has ` +
      `${plural(names.length, "column")}. Correct the line, or set separator or header.`,
  );
}

/** The rows of data. Comments, repeated headers and the notes below the table are left out. */
export function* dataRows(table: Table, warnings: Warning[] = []): Generator<Row> {
  const { sheet, header } = table;
  const isNote = sheet.header === undefined ? noteDetector(table) : () => false;
  const notes: Row[] = [];
  let previous: number | undefined;
  let blank: number | undefined;
  for (const row of sheet.rows()) {
    if (row.line < header.sample[0].line || (sheet.header === undefined && isComment(row)))
      continue;
    if (header.named && header.names.every((name, at) => row.cells[at] === name)) continue;
    if (isNote(row)) {
      notes.push(row);
      continue;
    }
    if (notes.length > 0) {
      const [{ line, cells }] = notes;
      const message = `Line ${line} lies within the table, but is not a row of data: ${quote(cells.join(", "))}.`;
      throw new InputError("INVALID_VALUE", `${message} Correct it or remove it.`);
    }
    requireWidth(row, header);
    if (table.time === undefined && row.line > (previous ?? row.line) + 1) blank ??= row.line - 1;
    previous = row.line;
    yield row;
  }
  if (blank !== undefined) {
    const message = `Passed over line ${blank}, which has no values. If a time is missing there, write NA.`;
    warnings.push({ code: "ROWS_SKIPPED", message });
  }
  const counted = notes.find(({ cells }) => cells.some((cell) => kindOf(cell) === "number"));
  if (counted !== undefined) {
    const message = `Took line ${counted.line} for a note, and not for data: ${quote(counted.cells.join(", "))}.`;
    warnings.push({ code: "ROWS_SKIPPED", message });
  }
}

/** The decimal mark that the first telling cells prove, or else the one the separator implies. */
export function findDecimalMark(table: Table, warnings: Warning[]): DecimalMark {
  const votes = { ".": 0, ",": 0 };
  let doubtful: { line: number; text: string } | undefined;
  for (const { line, cells } of dataRows(table)) {
    for (const column of table.values) {
      const evidence = decimalEvidence(cells[column] ?? "");
      if (evidence === "either") doubtful ??= { line, text: String(cells[column]) };
      else if (evidence !== undefined) votes[evidence]++;
    }
    if (votes["."] + votes[","] >= 20) break;
  }
  if (votes["."] + votes[","] > 0 || doubtful === undefined)
    return votes[","] > votes["."] ? "," : ".";
  const { separator } = table.sheet;
  if (doubtful.text.includes(".") && separator !== ";") return ".";
  const doubt = `${quote(doubtful.text)} on line ${doubtful.line} could have a decimal mark or a thousands mark`;
  if (separator !== ",") {
    throw new InputError("AMBIGUOUS_NUMBERS", `${doubt}. Say which with decimal: "." or ",".`);
  }
  const message = `${doubt}, and was read with a thousands mark. If that is wrong, set decimal to ",".`;
  warnings.push({ code: "DECIMAL_ASSUMED", message });
  return ".";
}
