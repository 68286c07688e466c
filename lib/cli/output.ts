import { z } from "zod";
import type { Warning } from "../base/errors";
import { type Cell, formatTable, type Table } from "../base/table";
import { printable } from "../base/text";
import { writeAtomically } from "../io/files";
import { isNumeric } from "../panel/time/calendar";
import { type ReportOptions, type ReportSubject, writeReport } from "../report";

export const outputShape = {
  format: z
    .enum(["table", "csv", "json"])
    .optional()
    .describe("by default table, or as --out's ending says"),
  out: z.string().optional().describe("write to this file and not to standard output"),
  report: z.string().optional().describe("also write charts to this HTML file"),
};

export type OutputOptions = z.output<z.ZodObject<typeof outputShape>>;

/** A command's result in each format; only the one asked for is built. */
export interface Result {
  table(): Table;
  json(): unknown;
  /** For reading; by default the table, aligned. */
  text?(): string;
  /** What `--report` draws; by default what `json` gives. */
  report?(): ReportSubject;
  reportOptions?: ReportOptions;
}

/** A spreadsheet would run text that starts like a formula, and a terminal its control codes. */
function defuse(cell: Cell): Cell {
  if (typeof cell !== "string") return Number.isNaN(cell) ? null : cell;
  const formula = /^\s*[=+\-@＝＋－＠]/.test(cell) && !isNumeric(cell);
  return printable(formula ? `'${cell}` : cell);
}

function toCsv({ columns, rows }: Table): string {
  const { unparse }: typeof import("papaparse") = require("papaparse");
  // Where a spreadsheet splits at semicolons, an unquoted one would start a new cell.
  const quotes = (cell: Cell): boolean => typeof cell === "string" && cell.includes(";");
  return `${unparse(
    [columns, ...rows].map((row) => row.map(defuse)),
    { newline: "\n", quotes },
  )}\n`;
}

export function chooseFormat({ format, out = "" }: OutputOptions): OutputOptions["format"] {
  return format ?? (/\.csv$/i.test(out) ? "csv" : /\.json$/i.test(out) ? "json" : "table");
}

export async function emit(result: Result, options: OutputOptions): Promise<void> {
  const { out, report } = options;
  if (report !== undefined) {
    await writeReport(
      result.report?.() ?? (result.json() as ReportSubject),
      report,
      result.reportOptions,
    );
  }
  const chosen = chooseFormat(options);
  let text: string;
  if (chosen === "csv") text = toCsv(result.table());
  else if (chosen === "json") text = `${printable(JSON.stringify(result.json()))}\n`;
  else text = `${result.text?.() ?? formatTable(result.table())}\n`;
  if (out === undefined || out === "-") process.stdout.write(text);
  else await writeAtomically(out, text);
}

export function warn(warnings: readonly Warning[], subject: string = ""): void {
  for (const { code, message } of warnings) {
    console.error(`warning [${code}]: ${printable(subject + message)}`);
  }
}
