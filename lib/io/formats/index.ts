import { promisify } from "node:util";
import { gunzip } from "node:zlib";
import { InputError, type Warning } from "../../base/errors";
import type { ReadOptions } from "../read-options";
import type { Sheet } from "../table/sheet";
import { blameFile, readParquet, readWorkbook } from "./binary";
import { readDelimited } from "./delimited";
import { readJson } from "./json";
import { decodeText } from "./text";

/** The longest string that Node can hold. */
const largestText = 2 ** 29 - 24;

/** Opens a file by what it holds, whatever it is called. */
export async function openSheet(
  bytes: Buffer,
  options: ReadOptions,
  warnings: Warning[],
): Promise<Sheet> {
  const opens = (signature: string): boolean =>
    bytes.toString("latin1", 0, 4).startsWith(signature);
  if (opens("\x1f\x8b")) {
    const unpack = (): Promise<Buffer> =>
      promisify(gunzip)(bytes, { maxOutputLength: largestText });
    return openSheet(await blameFile("gzip", unpack), options, warnings);
  }
  if (opens("PK\x03\x04")) return readWorkbook(bytes, options.sheet);
  if (opens("PAR1") && bytes.subarray(0, 64).includes(0)) return readParquet(bytes);
  if (opens("\xd0\xcf\x11\xe0")) {
    const message = "This is an old or encrypted Excel workbook. Save it as xlsx or CSV.";
    throw new InputError("INVALID_FILE", message);
  }
  if (bytes.length > largestText) {
    throw new InputError("INVALID_FILE", "A text file can be 512 MB at most. Use Parquet.");
  }
  const text = decodeText(bytes, options.encoding, warnings);
  const bare = text.replace(/^\s*(```|\/\/).*/, "");
  return /^\s*(\{\s*["}]|\[\s*([[{\]]|-?[\d.]+\s*,))/.test(bare)
    ? readJson(bare.trimEnd().replace(/```$/, ""))
    : readDelimited(text, options.separator);
}
