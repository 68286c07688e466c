import { mean, tabulate, variance } from "../base/arrays";
import type { Panel } from "./panel";

/** Where a series has values: `observed` of them, within rows first..end-1. */
export interface Coverage {
  series: string;
  first: number;
  end: number;
  observed: number;
}

const isObserved = (value: number): boolean => !Number.isNaN(value);

export function coverageOf(panel: Panel): Coverage[] {
  return panel.series.map((series, column) => {
    const values = panel.values.column(column);
    const observed = values.reduce((total, value) => total + Number(isObserved(value)), 0);
    const first = Math.max(values.findIndex(isObserved), 0);
    return { series, first, end: values.findLastIndex(isObserved) + 1, observed };
  });
}

/** Series that add no information. */
export interface Redundancy {
  constant: string[];
  /** Each is a + b times an earlier one. */
  duplicates: [copy: string, original: string][];
}

/** Below this many rows, series are alike by chance. */
const leastRows = 8;

/** Sorts the series by one projection of their standardised values, and compares neighbours. */
export function findRedundancy({ values, series, length }: Panel): Redundancy {
  const weights = tabulate(length, (row) => Math.sin(row * row + 1));
  const constant: string[] = [];
  const shapes: { column: number; scores: Float64Array; key: number }[] = [];
  for (const [column, name] of series.entries()) {
    const raw = values.column(column);
    const observed = raw.includes(Number.NaN) ? raw.filter(isObserved) : raw;
    const [centre, spread] = [mean(observed), Math.sqrt(variance(observed))];
    if (spread === 0 && observed.length > 1) constant.push(name);
    if (spread === 0 || observed.length < leastRows) continue;
    const scores = raw.map((value) => (value - centre) / spread || 0);
    const key = scores.reduce((total, score, row) => total + score * weights[row], 0);
    shapes.push({ column, scores: key < 0 ? scores.map((score) => -score) : scores, key });
  }
  shapes.sort((left, right) => Math.abs(left.key) - Math.abs(right.key));
  const groups: number[][] = [];
  for (const [at, { column, scores }] of shapes.entries()) {
    const alike = shapes[at - 1]?.scores.every(
      (score, row) => Math.abs(score - scores[row]) < 1e-8,
    );
    if (alike) groups[groups.length - 1].push(column);
    else groups.push([column]);
  }
  const duplicates = groups.flatMap((group) => {
    const [original, ...copies] = group.sort((left, right) => left - right);
    return copies.map((copy): [string, string] => [series[copy], series[original]]);
  });
  return { constant, duplicates };
}
