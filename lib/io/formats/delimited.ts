import { type ParseResult, Parser } from "papaparse";
import { mean, sum } from "../../base/arrays";
import { InputError } from "../../base/errors";
import { kindOf } from "../table/numbers";
import { commonest, isBlank, type Row, type Sheet } from "../table/sheet";

/** In order of preference. A space stands for any run of spaces. */
const separators = [",", ";", "\t", "|", " "];

const chunkLength = 1 << 17;

/** The parser leaves the quotes on a cell that follows a space. */
function tidy(cell: string): string {
  const text = cell.trim();
  return text.length > 1 && text[0] === '"' && text.endsWith('"') ? text.slice(1, -1).trim() : text;
}

/** Parses a chunk at a time, so that only the text is held and never all its cells. */
function* parseRows(text: string, delimiter: string): Generator<Row> {
  let line = 0;
  for (let start = 0, length = chunkLength; start < text.length; ) {
    const more = start + length < text.length;
    const parser = new Parser({ delimiter, newline: "\n" });
    let chunk = text.slice(start, start + length);
    // A title that opens with a quoted word is not a quoted cell.
    if (start === 0 && delimiter !== " ")
      chunk = chunk.replace(/^"([^"\n]*)"(?= \p{L})/gmu, "“$1”");
    const { data, meta, errors }: ParseResult<string[]> = parser.parse(chunk, 0, more);
    for (const [index, raw] of data.entries()) {
      line++;
      if (errors.some(({ code, row }) => code === "MissingQuotes" && row === index)) {
        throw new InputError("INVALID_FILE", `A quote opens on line ${line} and never closes.`);
      }
      const cells = (delimiter === " " ? raw.filter(Boolean) : raw).map(tidy);
      if (!isBlank(cells)) yield { line, cells };
    }
    if (!more) return;
    // A row longer than the chunk is tried again with a longer one.
    if (data.length === 0) length *= 2;
    start += meta.cursor;
  }
}

/** How well a separator splits the first rows into values, with a bonus for names above them. */
function plausibility(sample: string, separator: string): number {
  const rows: Row[] = [];
  try {
    for (const row of parseRows(sample, separator)) if (rows.push(row) === 100) break;
  } catch {
    // The rows before an open quote still tell, and the reading proper will report it.
  }
  const scored = rows.map(({ cells }) => {
    const kinds = cells.slice(0, 30).map(kindOf);
    return { width: cells.length, share: mean(kinds.map((kind) => Number(kind !== "text"))) };
  });
  const usual = commonest(scored.filter(({ share }) => share > 0).map(({ width }) => width));
  const shares = scored.filter(({ width }) => width === usual).map(({ share }) => share);
  const values = shares.filter((share, at) => at > 0 || share > 0.5);
  return sum(values.map((share) => share ** 2)) + (shares.some((share) => share <= 0.5) ? 0.5 : 0);
}

export function readDelimited(raw: string, given: string | undefined): Sheet {
  const unified = raw.includes("\r") ? raw.replace(/\r\n?/g, "\n") : raw;
  // Excel's hint becomes a blank line, so that the other lines keep their numbers.
  const [hint = "", hinted] = /^"?sep=(.)"?(?=\n)/i.exec(unified) ?? [];
  const text = unified.slice(hint.length);
  let separator = given === "tab" || given === "\\t" ? "\t" : (given ?? hinted);
  if (separator === undefined) {
    const present = separators.filter(
      (mark, at) => at < 2 || text.slice(0, chunkLength).includes(mark),
    );
    const scores = present.map((mark) => plausibility(text, mark));
    separator = present[scores.indexOf(Math.max(...scores))];
  }
  return { rows: () => parseRows(text, separator), separator };
}
