import { indexOfMinimum, tabulate } from "../../base/arrays";
import { normalQuantile } from "../../base/distributions";
import { InputError } from "../../base/errors";
import { centered, symmetricEigen } from "../../engine/algebra";
import { crossProduct } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import { lagRange } from "../../model/design";
import type { Ranking } from "./options";

/** Points of the unit ball, each at `ranks / (radii + 1)` along its row of `signs`. */
export interface BallPoints {
  /** From 1 to `radii`; zero at the origin, where the sign is zero too. */
  ranks: Float64Array;
  signs: Matrix;
  radii: number;
}

export function rowLengths({ rows, columns, values }: Matrix): Float64Array {
  const squares = new Float64Array(rows);
  for (let row = 0, at = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++, at++) squares[row] += values[at] * values[at];
  }
  return squares.map(Math.sqrt);
}

/** Rows of zeros stay so. */
export function unitRows(vectors: Matrix): Matrix {
  const lengths = rowLengths(vectors);
  return vectors.map((value, row) => value / (lengths[row] || 1));
}

export function coordinates({ ranks, signs, radii }: BallPoints): Matrix {
  return signs.map((value, row) => (value * ranks[row]) / (radii + 1));
}

/** A regular polygon; in other dimensions, opposite pairs from a Kronecker sequence. */
function evenDirections(count: number, size: number): Matrix {
  if (size === 2) {
    return Matrix.build(count, 2, (row, axis) =>
      (axis === 0 ? Math.cos : Math.sin)((2 * Math.PI * row) / count),
    );
  }
  // The root of x^size = x + 1, whose powers are as far from rational as can be.
  let ratio = 2;
  for (let round = 0; round < 50; round++) ratio = (1 + ratio) ** (1 / size);
  const pairs = Math.ceil(count / 2);
  const normals = Matrix.build(count, size, (row, axis) => {
    const place = (row >> 1) + 0.5;
    const share = axis === 0 ? (1 + place / pairs) / 2 : (place / ratio ** axis) % 1;
    return (row % 2 === 0 ? 1 : -1) * normalQuantile(share);
  });
  return unitRows(normals);
}

/** For about rows^(1 / size) radii, and as few points at the origin as that allows. */
function usualDirections(rows: number, size: number): number {
  if (size === 1) return 2;
  const guide = rows ** (1 / size);
  const multiple = size === 2 ? 1 : 2;
  const counts = lagRange(Math.ceil(0.75 * guide), Math.ceil(guide))
    .reverse()
    .map((radii) => multiple * Math.floor(rows / radii / multiple));
  return counts[indexOfMinimum(counts.map((count) => rows % count))];
}

function givenDirections(vectors: number[][], size: number): Matrix {
  if (vectors.every((own) => own.length === size && own.some((value) => value !== 0))) {
    return unitRows(Matrix.fromRows(vectors));
  }
  const message = `Each of directions must have ${size} numbers, one for each series, and not all zero.`;
  throw new InputError("INVALID_OPTION", message);
}

/** Equally spaced radii along each direction, and the rest of the rows at the origin. */
export function ballGrid(rows: number, size: number, wanted: Ranking["directions"]): BallPoints {
  const chosen = wanted ?? usualDirections(rows, size);
  const count = Array.isArray(chosen) ? chosen.length : chosen;
  if (count > rows || (size === 1 && count !== 2)) {
    const most = size === 1 ? "one series has 2" : `${rows} rows can fill at most ${rows}`;
    throw new InputError("INVALID_OPTION", `There are ${count} directions, but ${most}.`);
  }
  const directions = Array.isArray(chosen)
    ? givenDirections(chosen, size)
    : evenDirections(count, size);
  const radii = Math.floor(rows / count);
  const ranks = Float64Array.from(
    tabulate(rows, (row) => (row < radii * count ? Math.floor(row / count) + 1 : 0)),
  );
  const { values } = symmetricEigen(crossProduct(centered(directions)));
  if (!(values[size - 1] > 1e-8 * count)) {
    const message = `These ${count} directions do not surround the centre of ${size} series. Use more.`;
    throw new InputError("INVALID_OPTION", message);
  }
  const signs = Matrix.build(rows, size, (row, axis) =>
    ranks[row] === 0 ? 0 : directions.get(row % count, axis),
  );
  return { ranks, signs, radii };
}
