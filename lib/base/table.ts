import { formatNumber, printable } from "./text";

export type Cell = string | number | null;

export interface Table {
  columns: readonly string[];
  rows: readonly (readonly Cell[])[];
}

/** Aligned text, with numbers to the right. */
export function formatTable({ columns, rows }: Table): string {
  const show = (cell: Cell): string =>
    typeof cell === "number" ? formatNumber(cell) : printable(cell ?? "");
  const lines = [columns, ...rows].map((row) => row.map(show));
  const widths = columns.map((_, column) =>
    lines.reduce((width, line) => Math.max(width, line[column].length), 0),
  );
  const numeric = columns.map((_, column) => rows.some((row) => typeof row[column] === "number"));
  const pad = (text: string, column: number): string =>
    numeric[column] ? text.padStart(widths[column]) : text.padEnd(widths[column]);
  return lines.map((line) => line.map(pad).join("  ").trimEnd()).join("\n");
}

/** A label and a value on each line. */
export type Facts = [label: string, value: string | number][];

export function formatFacts(facts: Facts): string {
  const width = Math.max(...facts.map(([label]) => label.length));
  const show = (value: string | number): string =>
    typeof value === "number" ? formatNumber(value) : printable(value);
  return facts.map(([label, value]) => `${label.padEnd(width)}  ${show(value)}`).join("\n");
}
