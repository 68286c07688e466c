import { z } from "zod";
import { tabulate } from "../../base/arrays";
import { InputError } from "../../base/errors";
import { count, parseOptions } from "../../base/options";
import { add, beside, scale, subtract, svd, timesTranspose } from "../../engine/algebra";
import { multiply } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import { linearProcess } from "../../model/linear/process";
import { impulseResponses } from "../../model/linear/responses";
import { penaltyOption } from "./schema";

const lagMatrices = z.array(z.array(z.array(z.number())).min(1)).default([]);
const processSchema = z.object({ ar: lagMatrices, ma: lagMatrices });
const optionsSchema = z.strictObject({
  lags: count(0).optional(),
  maLags: count(0).optional(),
  penalty: penaltyOption,
});

/** `lags` and `maLags` bound the result's orders; by default they are the given ones. */
export type SparseIdentificationOptions = z.input<typeof optionsSchema>;

/** What {@link sparseIdentification} found. */
export interface SparseIdentification {
  ar: number[][][];
  ma: number[][][];
  /** The largest difference between its VAR(infinity) weights' equations and the process's. */
  discrepancy: number;
}

/** Pi_1, Pi_2, ...: the responses of (I + Theta(L))^-1 (I - Phi(L)), negated. */
function autoregressiveWeights(ar: Matrix, ma: Matrix, steps: number): Matrix[] {
  const size = ar.rows;
  const inverse = linearProcess(size, { ar: scale(ma, -1), ma: scale(ar, -1) });
  const responses = impulseResponses(inverse, Matrix.identity(size), steps + 1);
  return tabulate(steps, (step) =>
    scale(responses.rowRange((step + 1) * size, (step + 2) * size).transpose(), -1),
  );
}

/** The M with [Phi Theta] M = [Pi_1 Pi_2 ...], from Pi_t = Phi_t + Theta_t - sum_m Theta_m Pi_{t-m}. */
function constraints(weights: readonly Matrix[], lags: number, maLags: number): Matrix {
  const size = weights[0].rows;
  return Matrix.build((lags + maLags) * size, weights.length * size, (row, column) => {
    const block = Math.floor(row / size);
    const gap = Math.floor(column / size) - (block < lags ? block : block - lags);
    if (gap === 0) return row % size === column % size ? 1 : 0;
    return block < lags || gap < 0 ? 0 : -weights[gap - 1].get(row % size, column % size);
  });
}

/** In place, on each entry's chain through lags first..end-1, shortest group first. */
function shrinkChains(values: Matrix, first: number, end: number, threshold: number): void {
  const size = values.rows;
  for (let entry = 0; entry < size * size; entry++) {
    const row = values.row(Math.floor(entry / size));
    for (let start = end - 1, norm = 0; start >= first; start--) {
      const before = Math.hypot(norm, row[start * size + (entry % size)]);
      norm = Math.max(0, before - threshold);
      for (let lag = start; lag < end; lag++)
        row[lag * size + (entry % size)] *= norm && norm / before;
    }
  }
}

const largest = ({ values }: Matrix): number =>
  values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

/**
 * Douglas-Rachford on P + e |X|^2 / 2 over an affine set. As e falls, the minimiser tends to the
 * minimiser of P that has the least norm.
 */
function minimise(
  start: Matrix,
  project: (point: Matrix) => Matrix,
  chains: [number, number][],
): Matrix {
  const step = 0.2 * largest(start);
  let anchor = start;
  let sparse = start;
  for (let ridge = 1; ridge > 1e-10; ridge /= 4) {
    for (let iteration = 0, gap = 1; iteration < 4000 && gap > 1e-12 * step; iteration++) {
      sparse = scale(anchor, 1 / (1 + ridge));
      for (const [first, end] of chains) shrinkChains(sparse, first, end, step / (1 + ridge));
      const move = subtract(project(subtract(scale(sparse, 2), anchor)), sparse);
      anchor = add(anchor, move);
      gap = largest(move);
    }
  }
  return sparse;
}

/**
 * Of all VARMA forms of a known process, the one with the smallest penalty, and among those the
 * least norm (Wilms, Basu, Bien and Matteson, Theorem 1). This is what `sparse-varma` estimates.
 * Synchronous, and meant for small systems.
 *
 * @throws {@link InputError} `ORDERS_TOO_LOW` if no form has the orders asked for.
 *
 * @example
 * sparseIdentification({ ar: [[[0, 1], [0, 0]]] }, { lags: 1, maLags: 1 });
 */
export function sparseIdentification(
  process: z.input<typeof processSchema>,
  options: SparseIdentificationOptions = {},
): SparseIdentification {
  const { ar, ma } = parseOptions(processSchema, process, "sparseIdentification");
  const {
    lags = ar.length,
    maLags = ma.length,
    penalty,
  } = parseOptions(optionsSchema, options, "sparseIdentification");
  const size = (ar[0] ?? ma[0])?.length;
  if (
    lags + maLags === 0 ||
    !size ||
    [...ar, ...ma].some(
      (block) => block.length !== size || block.some((row) => row.length !== size),
    )
  ) {
    throw new InputError(
      "INVALID_OPTION",
      "ar and ma must hold square matrices of one size, and at least one lag.",
    );
  }
  // Beyond this many weights, the equations follow from the earlier ones.
  const steps =
    Math.max(lags, maLags, ar.length, ma.length) + maLags + size * Math.max(maLags, ma.length);
  const weights = autoregressiveWeights(
    Matrix.fromBlocks(ar, size),
    Matrix.fromBlocks(ma, size),
    steps,
  );
  const wanted = beside(weights);
  if (!(largest(wanted) < 1e6))
    throw new InputError("NOT_INVERTIBLE", "The process must have an invertible MA part.");
  const system = constraints(weights, lags, maLags);
  const { left, values, right } = svd(system);
  const rank = values.filter((value) => value > 1e-10 * values[0]).length;
  const basis = left.columnRange(0, rank);
  const coordinates = multiply(wanted, right.columnRange(0, rank)).map(
    (value, _, column) => value / values[column],
  );
  const project = (point: Matrix): Matrix =>
    add(point, timesTranspose(subtract(coordinates, multiply(point, basis)), basis));
  const discrepancy = (point: Matrix): number => largest(subtract(multiply(point, system), wanted));
  const start = project(new Matrix(size, system.rows));
  if (discrepancy(start) > 1e-7 * (1 + largest(wanted))) {
    throw new InputError(
      "ORDERS_TOO_LOW",
      `The process has no form with lags ${lags} and maLags ${maLags}. Raise them.`,
    );
  }
  const chains: [number, number][] =
    penalty === "lasso"
      ? tabulate(lags + maLags, (lag) => [lag, lag + 1])
      : [
          [0, lags],
          [lags, lags + maLags],
        ];
  const result = minimise(start, project, chains);
  const blocks = result.toBlocks(size);
  return { ar: blocks.slice(0, lags), ma: blocks.slice(lags), discrepancy: discrepancy(result) };
}
