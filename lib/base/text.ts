import { closest, distance } from "fastest-levenshtein";

/** "1 row", "2 rows". */
export function plural(count: number, noun: string, nouns: string = `${noun}s`): string {
  return `${count} ${count === 1 ? noun : nouns}`;
}

/** A value as an error message quotes it: short, and with control characters escaped. */
export function quote(value: unknown): string {
  const plain = typeof value === "string" || (typeof value === "object" && value !== null);
  let text: string;
  try {
    text = plain ? JSON.stringify(value) : String(value);
  } catch {
    text = "an object";
  }
  return text.length > 60 ? `${text.slice(0, 59)}…` : text;
}

/** The first few names, quoted, and how many more there are. */
export function listNames(names: readonly unknown[], limit: number = 6): string {
  const shown = names.slice(0, limit).map(quote).join(", ");
  return names.length > limit ? `${shown} and ${names.length - limit} more` : shown;
}

/** A sentence that offers the nearest known name, or else lists them. */
export function suggest(name: string, known: readonly string[]): string {
  if (known.length === 0) return "There are none.";
  const lowered = known.map((candidate) => candidate.toLowerCase());
  const nearest = closest(name.toLowerCase(), lowered);
  return distance(name.toLowerCase(), nearest) <= Math.max(2, name.length / 3)
    ? `Did you mean ${quote(known[lowered.indexOf(nearest)])}?`
    : `Choose from ${listNames(known, 40)}.`;
}

/** A number to a few significant digits, for reading. */
export function formatNumber(value: number, digits: number = 5): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? "NA" : String(value);
  const size = Math.abs(value);
  if (size >= 1e12 || (size < 1e-4 && size > 0)) return value.toExponential(digits - 2);
  return Number.isInteger(value) || size >= 10 ** digits
    ? value.toFixed(0)
    : value.toPrecision(digits);
}

/** Text with its control characters made visible, so that it cannot drive a terminal. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
