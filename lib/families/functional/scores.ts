import { sum, tabulate } from "../../base/arrays";
import { beside, timesTranspose, transposeTimes } from "../../engine/algebra";
import { crossProduct, multiply } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import {
  type Axes,
  addTo,
  columnSquares,
  positiveAxes,
  principalAxes,
  steepestFall,
} from "../../model/reduction/axes";
import { finalError, firstCompared, groupError } from "../../model/reduction/group-var";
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
function ruledRank({ values }: Axes, rows: number, spec: FunctionalSpec): number {
  const { explained, rankOffset, segmentLags } = spec;
  const usable = Math.min(rows - segmentLags, values.length);
  const reaches = (_: number, at: number): boolean =>
    sum(values.subarray(0, at + 1)) >= (explained ?? 1) * sum(values);
  const chosen = explained
    ? values.findIndex(reaches) + 1
    : steepestFall(values, rankOffset ? usable : Math.floor(0.75 * usable), rankOffset);
  return spec.rank ?? Math.max(1, chosen);
}

/** A group's eigenfunctions: as many as the rule gives, or `least`; if static, of each curve. */
function eigenfunctions(group: Curves, spec: FunctionalSpec): (least: number) => Matrix {
  const { times, count, coordinates } = group;
  const leading = (axes: Axes, least: number): Matrix =>
    axes.vectors.columnRange(
      0,
      Math.min(axes.values.length, Math.max(least, ruledRank(axes, times, spec))),
    );
  if (spec.scores === "dynamic") {
    const axes = dynamicAxes(group.wide, spec.segmentLags);
    return (least) => leading(axes, least);
  }
  const members = tabulate(count, (member) => principalAxes(group.select([member]).wide));
  return (least) =>
    beside(
      members.map((axes, member) => {
        const own = leading(axes, least);
        return Matrix.build(coordinates * count, own.columns, (row, score) =>
          row % count === member ? own.get(Math.floor(row / count), score) : 0,
        );
      }),
    );
}

export function ranksAreOpen({ rank, explained, rankOffset }: FunctionalSpec): boolean {
  return (rank ?? explained ?? rankOffset) === undefined;
}

export interface Reduced {
  /** Orthonormal, as (coordinate, member) x score. */
  functions: Matrix;
  /** The final prediction error of the group's curves; Infinity unless `refine` is set. */
  error: number;
}

/** The search for a rank ends after this many in a row that are no better. */
const patience = 4;

/** A group's eigenfunctions. With `refine` the ratio's rank is raised, to that of least error. */
export function reduce(group: Curves, spec: FunctionalSpec): Reduced {
  const withAtLeast = eigenfunctions(group, spec);
  let best = { functions: withAtLeast(0), error: Infinity };
  if (!spec.refine) return best;
  const { wide, times } = group;
  const first = firstCompared(times, spec);
  const squares = (values: Matrix): number => sum(columnSquares(values.rowRange(first)));
  const whole = squares(wide);
  const most = ranksAreOpen(spec) ? wide.columns : 1;
  for (
    let least = 1, last = -1, failures = 0;
    least <= most && failures < patience;
    least += 1 + (least >> 3)
  ) {
    const functions = withAtLeast(least);
    if (functions.columns === last) continue;
    last = functions.columns;
    const scores = multiply(wide, functions);
    // What the scores leave out is forecast by zero, in directions that were estimated too.
    const error =
      (last && groupError(scores, spec)) +
      finalError(Math.max(0, whole - squares(scores)), times - first, last);
    if (error < best.error) [best, failures] = [{ functions, error }, 0];
    else failures++;
  }
  return best;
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
