import { isUtf8 } from "node:buffer";
import { InputError, type Warning } from "../../base/errors";
import { quote } from "../../base/text";

const byteOrderMarks = [
  ["fffe0000", "utf-32le"],
  ["0000feff", "utf-32be"],
  ["fffe", "utf-16le"],
  ["feff", "utf-16be"],
];

/** By its byte-order mark, or by the zero halves of ASCII characters. */
function wideEncoding(bytes: Buffer): string | undefined {
  const start = bytes.toString("hex", 0, 4);
  const marked = byteOrderMarks.find(([mark]) => start.startsWith(mark));
  if (marked !== undefined) return marked[1];
  const head = bytes.subarray(0, 1000);
  const zeros = (parity: number): number =>
    head.filter((byte, at) => byte === 0 && at % 2 === parity).length;
  if (zeros(1) > head.length / 4) return "utf-16le";
  return zeros(0) > head.length / 4 ? "utf-16be" : undefined;
}

/** Text that is not Unicode cannot say what it is: it is taken for windows-1252, with a warning. */
export function decodeText(
  bytes: Buffer,
  encoding: string | undefined,
  warnings: Warning[],
): string {
  const known = encoding ?? wideEncoding(bytes);
  let text: string;
  if (known === undefined && isUtf8(bytes)) {
    text = bytes.toString();
  } else {
    const iconv: typeof import("iconv-lite") = require("iconv-lite");
    if (known !== undefined && !iconv.encodingExists(known)) {
      const message = `There is no encoding ${quote(known)}. Use a name such as "windows-1251".`;
      throw new InputError("INVALID_OPTION", message);
    }
    text = iconv.decode(bytes, known ?? "windows-1252");
    if (known === undefined) {
      const message =
        "The file is not Unicode, and was read as windows-1252. If names look wrong, set encoding.";
      warnings.push({ code: "ENCODING_ASSUMED", message });
    }
  }
  if (text.slice(0, 4096).includes("\0")) {
    const message = "The file is not text, xlsx, JSON or Parquet. Save it as one of those.";
    throw new InputError("INVALID_FILE", message);
  }
  return text.startsWith("\ufeff") ? text.slice(1) : text;
}
