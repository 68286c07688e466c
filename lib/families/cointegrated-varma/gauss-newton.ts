import {
  beside,
  innerProduct,
  leastSquares,
  scale,
  solveUpper,
  subtract,
  timesTranspose,
  triangularFactorJob,
} from "../../engine/algebra";
import { multiply } from "../../engine/dense";
import type { Run } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import { changes, lagMatrix, lagRange } from "../../model/design";
import { order, recurse } from "../../model/linear/process";
import type { Estimate } from "./estimate";
import { combine, fitCombination, type MaForm, maBasis, ownPolynomial } from "./moving-average";

/** The fit at which the model is linearised. */
export interface Point {
  estimate: Estimate;
  shocks: Matrix;
  /** The upper R with R'R = U'U. */
  root: Matrix;
}

/** The change that the GLS regression of the shocks on their Jacobian asks for. */
export interface Step {
  change: Estimate;
  /** The length of the whitened shocks' fitted part, which is zero at an optimum. */
  size: number;
}

/** What each coefficient multiplies, before the filter M(L)^-1, on the rows of the shocks. */
interface Regressors {
  /** The last K - r levels, for b. */
  trailing: Matrix;
  /** [beta'y_{t-1}, lagged changes], for [alpha Gamma]. */
  shared: Matrix;
  /** [u_{t-1} ... u_{t-q}] */
  lagged: Matrix;
}

function regressors(levels: Matrix, { estimate, shocks }: Point): Regressors {
  const first = levels.rows - shocks.rows;
  const previous = lagMatrix(levels, [1], first);
  return {
    trailing: previous.columnRange(estimate.beta.columns),
    shared: beside([
      multiply(previous, estimate.beta),
      lagMatrix(changes(levels), lagRange(1, first - 1), first),
    ]),
    lagged: lagMatrix(shocks, lagRange(1, order(estimate.ma)), 0),
  };
}

/** @param slopes - [alpha Gamma] */
export function assemble(trailingBeta: Matrix, slopes: Matrix, ma: Matrix): Estimate {
  const rank = trailingBeta.columns;
  const beta = Matrix.stack([new Matrix(rank, rank), trailingBeta]);
  return { alpha: slopes.columnRange(0, rank), beta, gamma: slopes.columnRange(rank), ma };
}

/** M(L)^-1 of each path, from zero. Rows are (time, path). */
function invertMa(ma: Matrix, values: Matrix, paths: number): Matrix {
  if (ma.columns === 0 || paths === 0) return values;
  return recurse(scale(ma, -1), new Matrix(order(ma) * paths, ma.rows), values, paths);
}

/** The fit of b to some errors: its change, and the whitened errors that it leaves. */
interface BetaFit {
  change: Matrix;
  left: Matrix;
}

/** The GLS regression in final MA form, with [alpha Gamma] projected out and b after it. */
interface Elimination {
  /** The filtered regressors of [alpha Gamma]. */
  shared: Matrix;
  /** Those of [shocks, lagged shocks, trailing levels] on `shared`. */
  coefficients: Matrix;
  /** What `shared` leaves of the filtered trailing levels. */
  trailing: Matrix;
  /** alpha, whitened. */
  loadings: Matrix;
  own: BetaFit;
  byLag: BetaFit[];
}

/**
 * Takes O(T K^2 p^2): the scalar filter commutes with every matrix, so each regressor is filtered
 * once, and all equations share them.
 */
export function eliminate(levels: Matrix, point: Point): Elimination {
  const { estimate, shocks, root } = point;
  const size = levels.columns;
  const polynomial = ownPolynomial(estimate.ma, 0);
  const filter = ({ rows, columns, values }: Matrix): Matrix =>
    new Matrix(
      rows,
      columns,
      invertMa(polynomial, new Matrix(values.length, 1, values), columns).values,
    );
  const raw = regressors(levels, point);
  const targets = beside([shocks, filter(raw.lagged), filter(raw.trailing)]);
  const shared = filter(raw.shared);
  const { coefficients, residuals } = leastSquares(shared, targets);
  const split = size + estimate.ma.columns;

  // b moves the whitened fit by trailing db loadings', so it is a regression on both sides.
  const loadings = solveUpper(root, estimate.alpha, { transpose: true });
  const trailing = residuals.columnRange(split);
  const fitBeta = (errors: Matrix): BetaFit => {
    const white = solveUpper(root, errors, { onRight: true });
    const across = leastSquares(trailing, white).coefficients;
    const change = leastSquares(loadings, across.transpose()).coefficients.transpose();
    return { change, left: subtract(white, timesTranspose(multiply(trailing, change), loadings)) };
  };
  const [own, ...byLag] = lagRange(0, polynomial.columns).map((lag) =>
    fitBeta(residuals.columnRange(lag * size, (lag + 1) * size)),
  );
  return { shared, coefficients, trailing, loadings, own, byLag };
}

/** The change of every coefficient when m moves by `weights` and the others are refitted. */
export function backSubstitute(
  { coefficients, own, byLag }: Elimination,
  alpha: Matrix,
  weights: Float64Array,
): Estimate {
  const size = alpha.rows;
  const ma = combine(
    new Matrix(size, size * weights.length),
    maBasis("final", size, weights.length),
    weights,
  );
  const beta = combine(
    own.change,
    byLag.map(({ change }) => change),
    weights.map((weight) => -weight),
  );
  const slopes = subtract(
    coefficients.columnRange(0, size),
    timesTranspose(coefficients.columnRange(size), beside([ma, timesTranspose(alpha, beta)])),
  );
  return assemble(beta, slopes.transpose(), ma);
}

/** The step in final MA form. */
export function finalFormStep(levels: Matrix, point: Point): Step {
  const { estimate, shocks, root } = point;
  const reduced = eliminate(levels, point);
  const terms = reduced.byLag.map(({ left }) => left);
  const weights = fitCombination(reduced.own.left, terms);
  const explained = combine(
    subtract(solveUpper(root, shocks, { onRight: true }), reduced.own.left),
    terms,
    weights,
  );
  return {
    change: backSubstitute(reduced, estimate.alpha, weights),
    size: Math.sqrt(innerProduct(explained, explained)),
  };
}

/** The GLS regression in any MA form, written out. */
interface Linearization {
  /** Whitened, (time, series) x coefficients, and then a column of the shocks. */
  joined: Matrix;
  /** A number for each coefficient, laid out as the model's own. */
  arrange(values: Float64Array): Estimate;
}

export function linearize(levels: Matrix, point: Point, form: MaForm): Linearization {
  const { estimate, shocks, root } = point;
  const { rows, columns: size } = shocks;
  const rank = estimate.beta.columns;
  const { trailing, shared, lagged } = regressors(levels, point);
  const basis = maBasis(form, size, order(estimate.ma));
  const maEffects = basis.map((direction) => timesTranspose(lagged, direction));
  const slopeStart = trailing.columns * rank;
  const maStart = slopeStart + size * shared.columns;
  const count = maStart + basis.length;
  const effects = Matrix.build(rows * count, size, (row, series) => {
    const [time, at] = [Math.floor(row / count), row % count];
    if (at >= maStart) return maEffects[at - maStart].get(time, series);
    if (at < slopeStart)
      return trailing.get(time, Math.floor(at / rank)) * estimate.alpha.get(series, at % rank);
    const column = at - slopeStart - series * shared.columns;
    return column >= 0 && column < shared.columns ? shared.get(time, column) : 0;
  });
  const [jacobian, white] = [invertMa(estimate.ma, effects, count), shocks].map((errors) =>
    solveUpper(root, errors, { onRight: true }),
  );
  const joined = Matrix.build(rows * size, count + 1, (row, at) =>
    at === count
      ? white.values[row]
      : jacobian.get(Math.floor(row / size) * count + at, row % size),
  );
  const arrange = (values: Float64Array): Estimate =>
    assemble(
      new Matrix(trailing.columns, rank, values.subarray(0, slopeStart)),
      new Matrix(size, shared.columns, values.subarray(slopeStart, maStart)),
      combine(new Matrix(size, estimate.ma.columns), basis, values.subarray(maStart)),
    );
  return { joined, arrange };
}

/** The step in any MA form, from the whole Jacobian. */
export async function generalStep(
  levels: Matrix,
  point: Point,
  form: MaForm,
  run: Run,
): Promise<Step> {
  const { joined, arrange } = linearize(levels, point, form);
  const count = joined.columns - 1;
  const upper = (await triangularFactorJob(joined, run)).rowRange(0, count);
  const explained = upper.columnRange(count);
  const { values } = leastSquares(upper.columnRange(0, count), explained).coefficients;
  return { change: arrange(values), size: Math.sqrt(innerProduct(explained, explained)) };
}
