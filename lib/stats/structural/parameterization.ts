import { tabulate } from "../../base/arrays";
import { add, svd } from "../../engine/algebra";
import { Matrix } from "../../engine/matrix";

/** A e_t = B shock_t */
export interface Structure {
  a: Matrix;
  b: Matrix;
}

/** The restrictions, each matrix with NaN where an entry is free. */
export interface Pattern extends Structure {
  /** Zero where a shock has no long-run effect; absent if there is no such restriction. */
  longRun?: Matrix;
}

/** The structures that satisfy the restrictions: `origin` plus any combination of `directions`. */
export interface Parameterization {
  origin: Structure;
  directions: Structure[];
}

export function move(
  from: Structure,
  directions: readonly Structure[],
  weights: ArrayLike<number>,
): Structure {
  return directions.reduce(
    ({ a, b }, direction, at) => ({
      a: add(a, direction.a, weights[at]),
      b: add(b, direction.b, weights[at]),
    }),
    from,
  );
}

/** A basis of the values that one column of B may take, found in standard units. */
function freeColumns(
  { b, longRun }: Pattern,
  shock: number,
  multiplier: Matrix | undefined,
  scales: readonly number[],
): number[][] {
  const size = b.rows;
  const series = tabulate(size, (row) => row);
  const free = series.filter((row) => Number.isNaN(b.get(row, shock)));
  const silent = series.filter((row) => longRun?.get(row, shock) === 0);
  let basis = Matrix.identity(free.length);
  if (multiplier !== undefined && silent.length > 0) {
    // Rows of zeros pad the restrictions, so that the SVD gives the whole null space.
    const effects = Matrix.build(size, free.length, (row, at) =>
      row < silent.length
        ? (multiplier.get(silent[row], free[at]) * scales[free[at]]) / scales[silent[row]]
        : 0,
    );
    const { values, right } = svd(effects);
    basis = right.columnRange(values.filter((value) => value > 1e-9).length);
  }
  return tabulate(basis.columns, (column) =>
    series.map((row) =>
      free.includes(row) ? basis.get(free.indexOf(row), column) * scales[row] : 0,
    ),
  );
}

/** @param multiplier - The long-run effects of the errors, if the pattern restricts them. */
export function parameterize(
  pattern: Pattern,
  multiplier: Matrix | undefined,
  scales: readonly number[],
): Parameterization {
  const size = pattern.a.rows;
  const zero = new Matrix(size, size);
  const ofA = [...pattern.a.values.keys()]
    .filter((position) => Number.isNaN(pattern.a.values[position]))
    .map((position) => ({
      a: zero.map((_, row, column) => Number(row * size + column === position)),
      b: zero,
    }));
  const ofB = tabulate(size, (shock) =>
    freeColumns(pattern, shock, multiplier, scales).map((entries) => ({
      a: zero,
      b: zero.map((_, row, column) => (column === shock ? entries[row] : 0)),
    })),
  );
  const held = (matrix: Matrix): Matrix => matrix.map((value) => value || 0);
  return {
    origin: { a: held(pattern.a), b: held(pattern.b) },
    directions: [...ofA, ...ofB.flat()],
  };
}
