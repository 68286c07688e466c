import type { Matrix } from "../engine/matrix";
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

/** A series' standardised values are (value - centre) * scale, signed so that `key` is positive. */
interface Shape {
  column: number;
  observed: number;
  centre: number;
  /** Infinite for a constant series. */
  scale: number;
  /** One projection of the standardised values. */
  key: number;
}

/** Every fit pays for this, so it is plain loops that allocate nothing. */
function shapeOf({ values, rows, columns }: Matrix, column: number): Shape {
  let origin = Number.NaN;
  let observed = 0;
  let total = 0;
  for (let row = 0; row < rows; row++) {
    const value = values[row * columns + column];
    if (Number.isNaN(value)) continue;
    if (observed++ === 0) origin = value;
    total += value - origin;
  }
  const centre = origin + total / observed;
  let squares = 0;
  let projection = 0;
  for (let row = 0; row < rows; row++) {
    const offset = values[row * columns + column] - centre || 0;
    squares += offset * offset;
    // A multiplicative hash gives weights that follow no pattern in the data.
    projection += offset * Math.imul(Math.imul(row + 1, row + 3), 0x9e3779b1);
  }
  const scale = (projection < 0 ? -1 : 1) * Math.sqrt((observed - 1) / squares);
  return { column, observed, centre, scale, key: projection * scale };
}

function alike(values: Matrix, left: Shape, right: Shape): boolean {
  const score = ({ column, centre, scale }: Shape, row: number): number =>
    (values.get(row, column) - centre) * scale || 0;
  for (let row = 0; row < values.rows; row++) {
    if (Math.abs(score(left, row) - score(right, row)) >= 1e-8) return false;
  }
  return true;
}

/** Sorts the series by one projection of their standardised values, and compares neighbours. */
export function findRedundancy({ values, series }: Panel): Redundancy {
  const constant: string[] = [];
  const shapes: Shape[] = [];
  for (let column = 0; column < series.length; column++) {
    const shape = shapeOf(values, column);
    if (shape.observed > 1 && !Number.isFinite(shape.scale)) constant.push(series[column]);
    else if (shape.observed >= leastRows) shapes.push(shape);
  }
  shapes.sort((left, right) => left.key - right.key);
  const groups: number[][] = [];
  for (const [at, shape] of shapes.entries()) {
    if (at > 0 && alike(values, shapes[at - 1], shape))
      groups[groups.length - 1].push(shape.column);
    else groups.push([shape.column]);
  }
  const duplicates: Redundancy["duplicates"] = [];
  for (const group of groups.filter(({ length }) => length > 1)) {
    const [original, ...copies] = group.sort((left, right) => left - right);
    for (const copy of copies) duplicates.push([series[copy], series[original]]);
  }
  return { constant, duplicates };
}
