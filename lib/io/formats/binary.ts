import { InputError } from "../../base/errors";
import { listNames, quote } from "../../base/text";
import { type Sheet, sheetOf } from "../table/sheet";
import { fromTabular } from "./json";

/** A library's failure on a file is the file's fault. */
export async function blameFile<Value>(format: string, read: () => Promise<Value>): Promise<Value> {
  try {
    return await read();
  } catch (cause) {
    const message = `The file looks like ${format}, but cannot be read: ${(cause as Error).message}`;
    throw new InputError("INVALID_FILE", message, { cause });
  }
}

/** The sheet asked for, or else the only one with numbers. */
export async function readWorkbook(
  bytes: Buffer,
  wanted: number | string | undefined,
): Promise<Sheet> {
  const { default: readXlsx } = await import("read-excel-file/node");
  const sheets = await blameFile("an xlsx workbook", () => readXlsx(bytes));
  const numeric = sheets.filter(({ data }) => data.some((row) => row.some(Number.isFinite)));
  const names = (wanted === undefined ? numeric : sheets).map(({ sheet }) => sheet);
  if (wanted === undefined && numeric.length > 1) {
    const message = `The sheets ${listNames(names)} all hold numbers. Choose one with sheet.`;
    throw new InputError("AMBIGUOUS_LAYOUT", message);
  }
  const chosen =
    wanted === undefined
      ? (numeric[0] ?? sheets[0])
      : (sheets.find(({ sheet }) => sheet === String(wanted)) ?? sheets[Number(wanted) - 1]);
  if (chosen !== undefined) return sheetOf(chosen.data);
  const message = `There is no sheet ${quote(wanted)}. Choose from ${listNames(names, 20)}.`;
  throw new InputError("INVALID_OPTION", message);
}

export async function readParquet(bytes: Buffer): Promise<Sheet> {
  const [{ parquetReadObjects }, { compressors }] = await Promise.all([
    import("hyparquet"),
    import("hyparquet-compressors"),
  ]);
  const file = new Uint8Array(bytes).buffer;
  return fromTabular(await blameFile("Parquet", () => parquetReadObjects({ file, compressors })));
}
