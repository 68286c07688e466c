import { z } from "zod";
import { count } from "../base/options";
import { calendarOptions } from "../panel/panel";

export const readSchema = z.strictObject({
  series: z.array(z.string()).min(1).optional().describe("the series to keep, in this order"),
  time: z
    .union([z.string(), z.literal(false)])
    .optional()
    .describe("the column of dates, or false"),
  ...calendarOptions,
  header: z
    .union([count(), z.literal(false)])
    .optional()
    .describe("the line that names the columns, from 1, or false"),
  layout: z
    .enum(["wide", "long"])
    .optional()
    .describe("a column for each series, or a row for each time and series"),
  seriesColumn: z.string().optional().describe("a long table's column of series names"),
  valueColumn: z.string().optional().describe("a long table's column of values"),
  separator: z.string().min(1).optional().describe("what separates the cells; tab for a tab"),
  decimal: z.enum([".", ","]).optional().describe("the decimal mark"),
  missingMarks: z
    .array(z.string())
    .optional()
    .describe("further marks of a missing value, such as -999"),
  encoding: z.string().optional().describe("the text's encoding, such as windows-1251"),
  sheet: z
    .union([count(), z.string()])
    .optional()
    .describe("a workbook's sheet, by name or from 1"),
});

/** The options of {@link readPanel}. */
export type ReadOptions = z.input<typeof readSchema>;
