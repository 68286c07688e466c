import { isDate } from "../../panel/time/calendar";
import type { Cell } from "./sheet";

export type DecimalMark = "." | ",";

const missingMark =
  /^(|\.{1,3}|…|-{1,3}|[–—:?]|na|n\/a|n\.a\.?|nd|[+-]?nan|<na>|null|none|#n\/a( n\/a)?|#nv|\\N)$/i;

export function isMissingMark(cell: Cell): boolean {
  return typeof cell === "number" ? Number.isNaN(cell) : missingMark.test(cell);
}

const plain = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** Groups are of three digits, or of two before the last as in India. */
function grammar(decimal: DecimalMark, group: DecimalMark): RegExp {
  const whole = String.raw`\d+|[1-9]\d{0,2}(?:[${group} ']\d{2,3})*[${group} ']\d{3}`;
  return new RegExp(
    String.raw`^(?:(?:${whole})(?:[${decimal}]\d*)?|[${decimal}]\d+)(?:e[+-]?\d+)?$`,
    "i",
  );
}

const grammars = { ".": grammar(".", ","), ",": grammar(",", ".") };

/** Takes off the sign, however it is written, and any currency or percent sign. */
function undress(text: string): [sign: number, digits: string] {
  const bare = text
    .normalize("NFKC")
    .replace(/[−–]/g, "-")
    .replaceAll("’", "'")
    .replace(/ ?[\p{Sc}%] ?/gu, "");
  const negative = /^\((.*)\)$|^- ?(.*)$|^(.*)-$/.exec(bare);
  return negative
    ? [-1, (negative[1] ?? negative[2] ?? negative[3]).trim()]
    : [1, bare.replace(/^\+/, "")];
}

/** The number that a cell shows, or undefined. "5.2%" is 5.2. */
export function readNumber(cell: Cell, decimal: DecimalMark): number | undefined {
  if (typeof cell === "number") return cell;
  if (decimal === "." && plain.test(cell)) return Number(cell);
  if (decimal === "," && /^-?\d+(,\d+)?$/.test(cell)) return Number(cell.replace(",", "."));
  const [sign, digits] = undress(cell);
  if (!grammars[decimal].test(digits)) return undefined;
  return sign * Number(digits.replace(decimal === "." ? /[, ']/g : /[. ']/g, "").replace(",", "."));
}

export type Kind = "missing" | "number" | "date" | "boolean" | "text";

/** What a cell looks like on its own. A date that is also a number, such as 2020, is a number. */
export function kindOf(cell: Cell): Kind {
  if (isMissingMark(cell)) return "missing";
  if ((readNumber(cell, ".") ?? readNumber(cell, ",")) !== undefined) return "number";
  if (/^(true|false)$/i.test(String(cell))) return "boolean";
  return isDate(String(cell)) ? "date" : "text";
}

/** The decimal mark that a cell proves; "either" for the likes of 1,234; or else undefined. */
export function decimalEvidence(cell: Cell): DecimalMark | "either" | undefined {
  if (typeof cell === "number" || !/[.,]/.test(cell)) return undefined;
  const [withPoint, withComma] = [readNumber(cell, "."), readNumber(cell, ",")];
  if (withPoint === undefined) return withComma === undefined ? undefined : ",";
  return withComma === undefined ? "." : "either";
}
