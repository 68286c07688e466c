import type { Warning } from "../base/errors";
import { parseOptions } from "../base/options";
import { quote } from "../base/text";
import { Panel } from "../panel/panel";
import { readBytes } from "./files";
import { type ReadOptions, readSchema } from "./read-options";
import { collectLong, collectWide } from "./table/collect";
import { assignColumns } from "./table/columns";
import { readHeader } from "./table/header";

/**
 * Reads a table of series from delimited text, xlsx, JSON or Parquet, gzipped or not. The format,
 * the layout, and the way numbers and dates are written are found from the content.
 *
 * @param source - A path, "-" for standard input, a file URL, or the file's bytes.
 * @param options - Needed only where a file is ambiguous; the error then names the option.
 * @throws {@link InputError} Naming the line and series, or the date, at fault.
 *
 * @example
 * const panel = await readPanel("macro.csv", { series: ["gdp", "cpi"] });
 */
export async function readPanel(
  source: string | URL | Uint8Array,
  options: ReadOptions = {},
): Promise<Panel> {
  const settings = parseOptions(readSchema, options, "readPanel");
  const { openSheet }: typeof import("./formats") = require("./formats");
  const warnings: Warning[] = [];
  const bytes = source instanceof Uint8Array ? Buffer.from(source) : await readBytes(source);
  const sheet = await openSheet(bytes, settings, warnings);
  const header = readHeader(sheet, settings.header ?? sheet.header, warnings);
  const table = { sheet, header, ...assignColumns(header, settings) };
  const collect = table.key === undefined ? collectWide : collectLong;
  const { values, series, index, source: found } = await collect(table, settings, warnings);
  if (index.calendar.kind === "rows" && settings.calendar !== "rows") {
    const message = `Labels such as ${quote(index.labels[0])} are not dates, so the rows are taken as they come.`;
    warnings.push({ code: "NO_CALENDAR", message });
  }
  return new Panel(values, series, index, { ...found, warnings });
}
