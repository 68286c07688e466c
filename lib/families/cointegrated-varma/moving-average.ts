import { tabulate } from "../../base/arrays";
import { add, leastSquares, scale } from "../../engine/algebra";
import { Matrix } from "../../engine/matrix";
import { companionRoots } from "../../model/companion";
import { changes } from "../../model/design";
import { spreads } from "../../model/validation";
import type { CointegratedVarmaOptions } from "./schema";

export type MaForm = CointegratedVarmaOptions["maForm"];

export function countMaParameters(form: MaForm, series: number, maLags: number): number {
  return maLags * { final: 1, diagonal: series, full: series * series }[form];
}

/** Matrices shaped like [M_1 ... M_q], one for each free coefficient of the form. */
export function maBasis(form: MaForm, series: number, maLags: number): Matrix[] {
  const perLag = countMaParameters(form, series, 1);
  return tabulate(perLag * maLags, (index) => {
    const direction = new Matrix(series, series * maLags);
    const [start, at] = [Math.floor(index / perLag) * series, index % perLag];
    if (form === "full") direction.set(Math.floor(at / series), start + (at % series), 1);
    else if (form === "diagonal") direction.set(at, start + at, 1);
    else for (let row = 0; row < series; row++) direction.set(row, start + row, 1);
    return direction;
  });
}

/** start + sum_i weights_i terms_i */
export function combine(
  start: Matrix,
  terms: readonly Matrix[],
  weights: ArrayLike<number>,
): Matrix {
  return terms.reduce((total, term, index) => add(total, term, weights[index]), start);
}

/** The weights that bring sum_i weights_i terms_i closest to `target`, entry by entry. */
export function fitCombination(target: Matrix, terms: readonly Matrix[]): Float64Array {
  const { values } = target;
  const design = Matrix.fromRows(
    terms.map((term) => term.values),
    values.length,
  ).transpose();
  return leastSquares(design, new Matrix(values.length, 1, values)).coefficients.values;
}

/**
 * `fitCombination` for the least-squares stages. Only the final form ties equations together, so
 * only there do their weights matter; in the others they keep rounding from drowning a small series.
 */
export function leastSquaresStage(
  levels: Matrix,
  { maForm, standardize }: CointegratedVarmaOptions,
): typeof fitCombination {
  if (maForm === "final" && !standardize) return fitCombination;
  const scales = spreads(changes(levels).rowRange(1));
  const balance = (errors: Matrix): Matrix =>
    errors.map((value, _, series) => value / scales[series]);
  return (target, terms) => fitCombination(balance(target), terms.map(balance));
}

/** [m_1 ... m_q] of one series, from the diagonals of [M_1 ... M_q]. */
export function ownPolynomial(ma: Matrix, series: number): Matrix {
  return Matrix.build(1, ma.columns / ma.rows, (_, lag) => ma.get(series, lag * ma.rows + series));
}

function radius(ma: Matrix): number {
  return companionRoots(scale(ma, -1))[0]?.modulus ?? 0;
}

/** The largest modulus of the inverse roots of det M(z). Below one, the MA part is invertible. */
export function maRadius(ma: Matrix, form: MaForm): number {
  if (form === "full") return radius(ma);
  return Math.max(
    ...tabulate(form === "final" ? 1 : ma.rows, (series) => radius(ownPolynomial(ma, series))),
  );
}

const largestRepairedRoot = 0.99;

/** The product of (1 - root z), with each offending inverse root reflected into the unit circle. */
function reflect(polynomial: Matrix): number[] {
  let coefficients = [1];
  for (const { real, imaginary, modulus } of companionRoots(scale(polynomial, -1))) {
    if (imaginary < 0) continue;
    const factor = modulus < 1 ? 1 : Math.min(1 / modulus, largestRepairedRoot) / modulus;
    const [linear, square] =
      imaginary === 0 ? [-real * factor, 0] : [-2 * real * factor, (modulus * factor) ** 2];
    const before = coefficients;
    coefficients = tabulate(
      before.length + 2,
      (at) => (before[at] ?? 0) + linear * (before[at - 1] ?? 0) + square * (before[at - 2] ?? 0),
    );
  }
  return coefficients.slice(1);
}

/** Scalar polynomials have their offending roots reflected; whole matrices have all theirs shrunk. */
export function makeInvertible(ma: Matrix, form: MaForm): Matrix {
  const size = ma.rows;
  if (form === "full") {
    const factor = largestRepairedRoot / radius(ma);
    return ma.map((value, _, column) => value * factor ** (1 + Math.floor(column / size)));
  }
  const polynomials = tabulate(size, (series) => reflect(ownPolynomial(ma, series)));
  return ma.map((_, row, column) =>
    column % size === row ? polynomials[row][Math.floor(column / size)] : 0,
  );
}
