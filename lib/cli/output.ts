import { z } from "zod";
import type { Warning } from "../base/errors";
import { formatTable, type Table } from "../base/table";
import { printable } from "../base/text";
import { writeAtomically } from "../io/files";

export const outputShape = {
  format: z
    .enum(["table", "csv", "json"])
    .optional()
    .describe("by default table, or as --out's ending says"),
  out: z.string().optional().describe("write to this file and not to standard output"),
};

export type OutputOptions = z.output<z.ZodObject<typeof outputShape>>;

/** A command's result in each format; only the one asked for is built. */
export interface Result {
  table(): Table;
  json(): unknown;
  /** For reading; by default the table, aligned. */
  text?(): string;
}

/** A spreadsheet would run text that starts like a formula. */
function defuse(text: string): string {
  return /^[=+\-@\t\r]/.test(text) ? `'${text}` : text;
}

function toCsv({ columns, rows }: Table): string {
  const { stringify }: typeof import("csv-stringify/sync") = require("csv-stringify/sync");
  return stringify([columns, ...rows] as unknown[], { cast: { string: defuse } });
}

export async function emit(result: Result, { format, out }: OutputOptions): Promise<void> {
  const chosen = format ?? /\.(csv|json)$/i.exec(out ?? "")?.[1].toLowerCase();
  let text: string;
  if (chosen === "csv") text = toCsv(result.table());
  else if (chosen === "json") text = `${JSON.stringify(result.json())}\n`;
  else text = `${result.text?.() ?? formatTable(result.table())}\n`;
  if (out === undefined || out === "-") process.stdout.write(text);
  else await writeAtomically(out, text);
}

export function warn(warnings: readonly Warning[], subject: string = ""): void {
  for (const { code, message } of warnings) {
    console.error(`warning [${code}]: ${printable(subject + message)}`);
  }
}
