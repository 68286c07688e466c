import { z } from "zod";
import { InputError } from "../base/errors";
import { parseOptions } from "../base/options";
import { calendarOptions, Panel } from "../panel/panel";
import { readBytes } from "./files";

export const readSchema = z.strictObject({
  series: z.array(z.string()).min(1).optional().describe("the columns to keep, in this order"),
  time: z
    .union([z.string(), z.literal(false)])
    .optional()
    .describe("the column of dates, or false"),
  ...calendarOptions,
});

export type ReadOptions = z.input<typeof readSchema>;

function toValue(text: string): number | string | null {
  if (/^(|NA|NaN)$/.test(text)) return null;
  return /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text) ? Number(text) : text;
}

/** Reads a CSV file with a header row. */
export async function readPanel(path: string, options: ReadOptions = {}): Promise<Panel> {
  const settings = parseOptions(readSchema, options, "readPanel");
  const { parse }: typeof import("csv-parse/sync") = require("csv-parse/sync");
  const bytes = await readBytes(path);
  let lines: string[][];
  try {
    lines = parse(bytes, { bom: true, trim: true, skip_empty_lines: true });
  } catch (cause) {
    throw new InputError("INVALID_FILE", (cause as Error).message, { cause });
  }
  const [names = [], ...rows] = lines;
  const columns = names.map((name, column) => [name, rows.map((row) => toValue(row[column]))]);
  return Panel.from(Object.fromEntries(columns), settings);
}
