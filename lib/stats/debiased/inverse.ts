import { indexOfMinimum, sum, tabulate } from "../../base/arrays";
import { normalQuantile } from "../../base/distributions";
import { InputError } from "../../base/errors";
import {
  inverse,
  scale,
  submatrix,
  symmetricEigen,
  timesTranspose,
  transposeTimes,
} from "../../engine/algebra";
import { crossProduct } from "../../engine/dense";
import { fitInverseRows, fitLassos, type Lassos } from "../../engine/estimators";
import type { Run } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import { solverWarnings } from "../../model/penalized/estimate";
import { crossValidate, type Design, describeColumn, equationLassos, largestSize } from "./design";
import type { InverseSettings, NodewiseInverse } from "./options";

/** Theta's rows for the regressors tested. */
export interface Inverse {
  theta: Matrix;
  lambda: number | null;
}

function regressorLassos(design: Design): Lassos {
  const oneEquation = { ...design, responses: design.responses.columnRange(0, 1) };
  return { ...equationLassos(oneEquation, false), targets: design.tested };
}

/** For each tested regressor j, row j of `theta` times Z'z_j / n. */
function diagonalOf({ regressors, tested }: Design, theta: Matrix): number[] {
  const scores = timesTranspose(theta, regressors);
  return tested.map(
    (column, at) =>
      sum(scores.row(at).map((score, row) => score * regressors.get(row, column))) /
      regressors.rows,
  );
}

/** One lambda for all the columns: that with the least error, summed over them. */
async function chooseLambda(design: Design, settings: InverseSettings, run: Run): Promise<number> {
  const { regressors, tested } = design;
  const products = transposeTimes(regressors.selectColumns(tested), regressors);
  for (const [at, column] of tested.entries()) products.set(at, column, 0);
  const top = largestSize(products.values) / regressors.rows;
  if (top === 0) return 0;
  const grid = Matrix.build(tested.length, 60, (_, point) => top * 0.85 ** point);
  const scores = await crossValidate(regressorLassos(design), grid, settings, true, run);
  const totals = scores[0].map((_, point) => sum(scores.map((curve) => curve[point].loss)));
  return grid.get(0, indexOfMinimum(totals));
}

/** Row j is (1 at j, -gamma_j elsewhere) / tau_j^2, for the lasso gamma_j of z_j on the others. */
export async function nodewiseRows(
  design: Design,
  settings: InverseSettings,
  run: Run,
): Promise<Inverse> {
  const { tested, series } = design;
  const lambda = settings.nodewiseLambda ?? (await chooseLambda(design, settings, run));
  const lambdas = new Float64Array(tested.length).fill(lambda);
  const fits = await fitLassos({ ...regressorLassos(design), lambdas }, run, "inverse");
  design.warnings.push(...solverWarnings([{ ...fits, unrefitted: 0 }], "The nodewise lasso"));
  const rows = fits.coefficients.map((value, at, column) => (column === tested[at] ? 1 : -value));
  const taus = diagonalOf(design, rows);
  const lost = taus.findIndex((tau) => !(tau > 1e-9));
  if (lost >= 0) {
    throw new InputError(
      "COLLINEAR_SERIES",
      `The other regressors explain ${describeColumn(series, tested[lost])} exactly, so its effect ` +
        "cannot be tested. Drop a series or raise nodewiseLambda.",
    );
  }
  return { theta: rows.map((value, at) => value / taus[at]), lambda };
}

/** Javanmard and Montanari's rows; the exact inverse where rows are plenty and it is stable. */
export async function leastVarianceRows(design: Design, run: Run): Promise<Inverse> {
  const { rows, columns } = design.regressors;
  if (rows >= 2 * columns) {
    const gram = scale(crossProduct(design.regressors), 1 / rows);
    const { values } = symmetricEigen(gram);
    if (values[columns - 1] > 1e-4 * values[0]) {
      return { theta: submatrix(inverse(gram), design.tested), lambda: null };
    }
  }
  const start = Math.min(-normalQuantile(0.1 / columns ** 2) / Math.sqrt(rows), 0.9);
  const { coefficients } = await fitInverseRows({ ...regressorLassos(design), start }, run);
  const lost = design.tested.find((_, at) => largestSize(coefficients.row(at)) === 0);
  if (lost !== undefined) {
    const message = `No row of an inverse was found for ${describeColumn(design.series, lost)}. Use the nodewise method.`;
    throw new InputError("COLLINEAR_SERIES", message);
  }
  return { theta: coefficients, lambda: null };
}

/** The rows that a caller kept. A nodewise inverse shows by its unit diagonal that it belongs. */
export function reuseRows(design: Design, { theta, columns, lambda }: NodewiseInverse): Inverse {
  const rows = design.tested.map((column) => theta[columns.indexOf(column)]);
  const width = design.regressors.columns;
  if (rows.every((row) => row?.length === width && row.every(Number.isFinite))) {
    const chosen = Matrix.fromRows(rows);
    const belongs = (value: number): boolean =>
      lambda === null ? value > 0 : Math.abs(value - 1) < 1e-6;
    if (diagonalOf(design, chosen).every(belongs)) return { theta: chosen, lambda };
  }
  throw new InputError(
    "INVALID_OPTION",
    "nodewise was computed for other data, lags or predictors. Drop it, to compute it afresh.",
  );
}

export function publishInverse({ tested }: Design, { theta, lambda }: Inverse): NodewiseInverse {
  return { lambda, columns: tabulate(tested.length, (at) => tested[at]), theta: theta.toRows() };
}
