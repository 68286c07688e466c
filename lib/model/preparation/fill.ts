import { mean, tabulate, variance } from "../../base/arrays";
import { leastSquares } from "../../engine/algebra";
import { crossProduct } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import { applyPolynomial, multiplyPolynomials, type Transform, toBase } from "./transform";

const ownLags = 4;
const mostHelpers = 3;
/** Gaps are solved for together, up to this many cells at a time. */
const largestBlock = 200;

/** Straight lines across the gaps, and the last value after the end. A late start stays missing. */
function interpolate(values: Float64Array): Float64Array {
  const filled = values.slice();
  let known = values.findIndex((value) => !Number.isNaN(value));
  for (let row = known + 1; row < values.length; row++) {
    if (Number.isNaN(values[row])) continue;
    const slope = (values[row] - values[known]) / (row - known);
    for (let gap = known + 1; gap < row; gap++) filled[gap] = values[known] + slope * (gap - known);
    known = row;
  }
  return filled.fill(values[known], known + 1);
}

/** Regresses the last column on the others. A redundant column gets zero. */
export function regressLast(system: Matrix): Float64Array {
  const size = system.columns - 1;
  return leastSquares(system.columnRange(0, size), system.columnRange(size)).coefficients.values;
}

/** filter(L) w_t = drive(t) + e_t */
interface Equation {
  filter: number[];
  drive(row: number): number;
}

/** Regresses d(L) w_t on its own lags and on the helpers; undefined if too few rows are whole. */
function estimate(
  values: Float64Array,
  polynomial: readonly number[],
  helpers: readonly Float64Array[],
): Equation | undefined {
  const changes = applyPolynomial(values, polynomial);
  const centre = mean(changes.filter((value) => !Number.isNaN(value)));
  const lags = Math.min(ownLags, Math.floor(values.length / 20));
  const inputs = (row: number): number[] => [
    1,
    ...helpers.flatMap((helper) => [helper[row], helper[row - 1] ?? 0]),
  ];
  const rows = tabulate(values.length, (row) => [
    ...inputs(row),
    ...tabulate(lags, (lag) => changes[row - lag - 1] - centre),
    changes[row] - centre,
  ]).filter((row) => !row.some(Number.isNaN));
  if (rows.length === 0 || rows.length < 4 * rows[0].length) return undefined;
  const weights = regressLast(Matrix.fromRows(rows));
  const own = [1, ...weights.slice(weights.length - lags).map((weight) => -weight)];
  const constant = centre * own.reduce((total, weight) => total + weight);
  return {
    filter: multiplyPolynomials(own, polynomial),
    drive: (row) => inputs(row).reduce((total, value, at) => total + weights[at] * value, constant),
  };
}

/**
 * Gives the gaps the values that minimise the sum of e_t^2, which for Gaussian errors are their
 * expectations given the rest. Gaps before the first whole equation stay interpolated.
 */
function smooth(values: Float64Array, { filter, drive }: Equation): Float64Array {
  const filled = interpolate(values);
  const degree = filter.length - 1;
  const blocks: number[][] = [];
  const start = values.findIndex((value) => !Number.isNaN(value));
  for (let row = start + degree; row < values.length; row++) {
    if (!Number.isNaN(values[row])) continue;
    const block = blocks.at(-1);
    const joins = block && row - block[block.length - 1] <= degree && block.length < largestBlock;
    if (joins) block.push(row);
    else blocks.push([row]);
  }
  for (const gaps of blocks) {
    const end = Math.min(gaps[gaps.length - 1] + degree + 1, values.length);
    const system = Matrix.build(end - gaps[0], gaps.length + 1, (offset, column) => {
      const row = gaps[0] + offset;
      if (column < gaps.length) return filter[row - gaps[column]] ?? 0;
      return filter.reduce((rest, factor, lag) => rest - factor * filled[row - lag], drive(row));
    });
    for (const [at, correction] of regressLast(system).entries()) filled[gaps[at]] += correction;
  }
  return filled;
}

/** With mean zero and variance one, and zero where a value is missing. */
export function standardize(values: Float64Array): Float64Array {
  const defined = values.filter((value) => !Number.isNaN(value));
  const [centre, spread] = [mean(defined), Math.sqrt(variance(defined))];
  return values.map((value) => (value - centre) / spread || 0);
}

/** The few series most correlated with one, from its inner products with them all. */
export function closestRelatives(products: ArrayLike<number>, series: number): number[] {
  const closeness = Array.from(products, Math.abs);
  return [...closeness.keys()]
    .filter((other) => other !== series && closeness[other] > 0.3 * closeness[series])
    .sort((left, right) => closeness[right] - closeness[left])
    .slice(0, mostHelpers);
}

/** Fills each series from its own past and future, then again with its closest relatives' help. */
function fillFromModels(columns: Float64Array[], transforms: readonly Transform[]): Float64Array[] {
  const polynomials = transforms.map(({ base, polynomial }) =>
    base === "growth" ? [1, -1] : polynomial,
  );
  const fill = (series: number, helpers: Float64Array[]): Float64Array | undefined => {
    const values = columns[series];
    if (!values.includes(Number.NaN)) return values;
    const equation = estimate(values, polynomials[series], helpers);
    return equation && smooth(values, equation);
  };
  const alone = columns.map((values, series) => fill(series, []) ?? interpolate(values));
  const changes = alone.map((values, series) =>
    standardize(applyPolynomial(values, polynomials[series])),
  );
  const products = crossProduct(Matrix.fromRows(changes).transpose());
  return alone.map((values, series) => {
    if (values === columns[series]) return values;
    const helpers = closestRelatives(products.row(series), series).map((other) => changes[other]);
    return fill(series, helpers) ?? values;
  });
}

/** The levels with every gap filled, in logs where the transform takes them. Late starts remain. */
export function fillGaps(
  levels: Matrix,
  transforms: readonly Transform[],
  method: "interpolate" | "model",
): Matrix {
  const logged = transforms.map(({ base }) => base === "log");
  const columns = logged.map((log, series) => toBase(levels.column(series), log ? "log" : "level"));
  const filled =
    method === "model" ? fillFromModels(columns, transforms) : columns.map(interpolate);
  return levels.map((value, row, series) => {
    if (!Number.isNaN(value)) return value;
    return logged[series] ? Math.exp(filled[series][row]) : filled[series][row];
  });
}
