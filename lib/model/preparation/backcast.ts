import { sum, tabulate } from "../../base/arrays";
import { Matrix } from "../../engine/matrix";
import { closestRelatives, regressLast, standardize } from "./fill";
import { applyPolynomial, rowsLost, type Transform, toBase } from "./transform";

/** The position within 0..length-1 that `position` falls on between two mirrors. */
function reflect(position: number, length: number): number {
  const folded = position % (2 * length);
  return folded < length ? folded : 2 * length - 1 - folded;
}

/**
 * Gives z_t before row `known` the value of its regression on the helpers, plus that regression's
 * residuals mirrored about `known`. Fitted values alone would halve the variance of a series that
 * starts halfway, and so narrow its intervals; the mirror keeps variance and autocorrelation.
 */
function extendChanges(
  changes: Float64Array,
  known: number,
  helpers: readonly Float64Array[],
): Float64Array {
  const inputs = (row: number): number[] => [1, ...helpers.map((helper) => helper[row])];
  const length = changes.length - known;
  const weights = regressLast(
    Matrix.fromRows(tabulate(length, (at) => [...inputs(known + at), changes[known + at]])),
  );
  const fitted = (row: number): number =>
    inputs(row).reduce((total, value, at) => total + weights[at] * value, 0);
  return changes.map((value, row) => {
    if (row >= known) return value;
    const image = known + reflect(known - 1 - row, length);
    return fitted(row) + changes[image] - fitted(image);
  });
}

/** Whether a series with this transform and this many rows can be extended backwards. */
export function canBackcast(transform: Transform, rows: number): boolean {
  // Growth rates compounded backwards can cross zero.
  return transform.base !== "growth" && rows - rowsLost([transform]) >= 30;
}

/** The levels with every late start filled. No value is missing after a series' first. */
export function backcast(levels: Matrix, transforms: readonly Transform[]): Matrix {
  const bases = transforms.map(({ base }, series) => toBase(levels.column(series), base));
  const changes = bases.map((base, series) => applyPolynomial(base, transforms[series].polynomial));
  const starts = tabulate(levels.columns, (series) =>
    levels.column(series).findIndex((value) => !Number.isNaN(value)),
  );
  const result = levels.copy();
  for (const [series, start] of starts.entries()) {
    if (start === 0) continue;
    const { base, polynomial } = transforms[series];
    const degree = polynomial.length - 1;
    const known = start + degree;
    const shared = Matrix.fromRows(changes.map((other) => standardize(other.subarray(known))));
    const own = shared.row(series);
    const closeness = starts.map((first, other) =>
      first === 0 || other === series ? sum(shared.row(other).map((z, row) => z * own[row])) : 0,
    );
    const helpers = closestRelatives(closeness, series).map((other) => {
      // A difference has no value on the first rows, so its first value stands in.
      const first = rowsLost([transforms[other]]);
      return changes[other].slice().fill(changes[other][first], 0, first);
    });
    const extended = extendChanges(changes[series], known, helpers);
    const values = bases[series];
    for (let row = start - 1; row >= 0; row--) {
      // d(L) w = z at row + degree, solved for its oldest term.
      let rest = extended[row + degree];
      for (let lag = 0; lag < degree; lag++) rest -= polynomial[lag] * values[row + degree - lag];
      values[row] = rest / polynomial[degree];
      result.set(row, series, base === "log" ? Math.exp(values[row]) : values[row]);
    }
  }
  return result;
}
