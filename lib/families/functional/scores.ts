import { sum, tabulate } from "../../base/arrays";
import { beside, timesTranspose, transposeTimes } from "../../engine/algebra";
import { crossProduct, multiply } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import {
  type Axes,
  addTo,
  positiveAxes,
  principalAxes,
  steepestFall,
} from "../../model/reduction/axes";
import { Curves } from "../../stats/curves/curves";
import type { FunctionalSpec } from "./schema";

/** The eigenfunctions of K = sum_{k>0} M_k M_k', in which white noise has no part. */
function dynamicAxes(wide: Matrix, lags: number): Axes {
  const { rows } = wide;
  // With more columns than rows, K is found within the rows' span.
  const span = wide.columns > rows ? principalAxes(wide).vectors : undefined;
  const values = span ? multiply(wide, span) : wide;
  const total = new Matrix(values.columns, values.columns);
  for (let lag = 1; lag <= lags; lag++) {
    const sums = transposeTimes(values.rowRange(lag), values.rowRange(0, rows - lag));
    addTo(total, crossProduct(sums), (rows - lag) ** -2);
  }
  const axes = positiveAxes(total);
  return span ? { ...axes, vectors: multiply(span, axes.vectors) } : axes;
}

/** The ratio rule stays clear of the last eigenvalues, where it would divide by rounding error. */
function leading({ values, vectors }: Axes, rows: number, spec: FunctionalSpec): Matrix {
  const { explained, rankOffset, segmentLags } = spec;
  const usable = Math.min(rows - segmentLags, values.length);
  const reaches = (_: number, at: number): boolean =>
    sum(values.subarray(0, at + 1)) >= (explained ?? 1) * sum(values);
  const chosen = explained
    ? values.findIndex(reaches) + 1
    : steepestFall(values, rankOffset ? usable : Math.floor(0.75 * usable), rankOffset);
  return vectors.columnRange(0, Math.min(values.length, spec.rank ?? Math.max(1, chosen)));
}

/** A group's orthonormal eigenfunctions, as (coordinate, member) x score. */
export function eigenfunctions(group: Curves, spec: FunctionalSpec): Matrix {
  const { times, count, coordinates } = group;
  if (spec.scores === "dynamic")
    return leading(dynamicAxes(group.wide, spec.segmentLags), times, spec);
  const parts = tabulate(count, (member) => {
    const own = leading(principalAxes(group.select([member]).wide), times, spec);
    return Matrix.build(coordinates * count, own.columns, (row, score) =>
      row % count === member ? own.get(Math.floor(row / count), score) : 0,
    );
  });
  return beside(parts);
}

/** The groups of transformed curves, and each one's eigenfunctions. */
export interface Scoring {
  groups: number[][];
  functions: Matrix[];
}

/** Time x score, group after group. */
export function toScores(components: Curves, { groups, functions }: Scoring): Matrix {
  return beside(groups.map((group, at) => multiply(components.select(group).wide, functions[at])));
}

/** Each group's columns among the scores. */
export function scoreColumns({ functions }: Scoring): number[][] {
  let next = 0;
  return functions.map(({ columns }) => tabulate(columns, () => next++));
}

export function fromScores(scores: Matrix, scoring: Scoring, coordinates: number): Curves {
  const { groups, functions } = scoring;
  const tall = new Matrix(scores.rows * coordinates, groups.flat().length);
  for (const [at, columns] of scoreColumns(scoring).entries()) {
    const group = groups[at];
    const { values } = timesTranspose(scores.selectColumns(columns), functions[at]);
    for (let row = 0; row < tall.rows; row++) {
      for (let member = 0; member < group.length; member++)
        tall.set(row, group[member], values[row * group.length + member]);
    }
  }
  return new Curves(tall, coordinates);
}
