import { z } from "zod";
import { tabulate } from "../../base/arrays";
import { InputError } from "../../base/errors";
import { parseOptions } from "../../base/options";
import { add, leastSquares, scale, subtract } from "../../engine/algebra";
import { multiply } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import { companionRoots } from "../../model/companion";
import { type Decays, filterWeights, toSlices } from "./decays";

const blocks = z.array(z.array(z.array(z.number())).min(1)).default([]);
const processSchema = z.object({ ar: blocks, ma: blocks });

/** A process as `sarma` describes it: the roots, and a matrix for each lag, real root, cos and sin. */
export interface SarmaForm extends Decays {
  slices: number[][][];
}

/** Roots closer than this to zero, or to each other, are taken as equal. */
const resolution = 1e-6;

function largestEntry({ values }: Matrix): number {
  return values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
}

/**
 * The SARMA form of an invertible VARMA, whose MA terms are added. The roots are the distinct
 * nonzero inverse roots of the MA polynomial.
 *
 * @throws {@link InputError} `NOT_INVERTIBLE`, or `REPEATED_ROOTS` if a root has a Jordan block.
 *
 * @example
 * varmaToSarma({ ar: [[[0.5]]], ma: [[[0.3]]] }); // one lag, and a real root at -0.3
 */
export function varmaToSarma(process: z.input<typeof processSchema>): SarmaForm {
  const { ar, ma } = parseOptions(processSchema, process, "varmaToSarma");
  const size = [...ar, ...ma][0]?.length ?? 0;
  const square = (block: number[][]): boolean =>
    block.length === size && block.every((row) => row.length === size);
  if (size === 0 || ![...ar, ...ma].every(square)) {
    const message = "varmaToSarma: ar and ma must hold square matrices of one size.";
    throw new InputError("INVALID_OPTION", message);
  }
  const roots = companionRoots(scale(Matrix.fromBlocks(ma, size), -1))
    .filter(({ modulus, imaginary }) => modulus > resolution && imaginary >= 0)
    .filter(({ real, imaginary }, at, all) =>
      all
        .slice(0, at)
        .every((other) => Math.hypot(other.real - real, other.imaginary - imaginary) > resolution),
    );
  if (roots[0]?.modulus >= 1) {
    throw new InputError("NOT_INVERTIBLE", "The MA part is not invertible, so it has no AR form.");
  }
  const realRoots = roots.flatMap(({ real, imaginary }) => (imaginary > resolution ? [] : [real]));
  realRoots.sort((first, second) => second - first);
  const complexRoots = roots.flatMap(({ real, imaginary, modulus }) =>
    imaginary > resolution ? [{ modulus, angle: Math.atan2(imaginary, real) }] : [],
  );

  // A_j = ar_j + ma_j - sum_i ma_i A_{j-i}. Zero roots can prolong the free lags.
  const mostLags = ar.length + size * ma.length;
  const [phi, theta] = [ar, ma].map((part) => part.map((block) => Matrix.fromRows(block)));
  const zero = new Matrix(size, size);
  const weights: Matrix[] = [];
  for (let lag = 0; lag < 4 * mostLags + 20; lag++) {
    const terms = theta.slice(0, lag).map((block, at) => multiply(block, weights[lag - 1 - at]));
    weights.push(terms.reduce(subtract, add(phi[lag] ?? zero, theta[lag] ?? zero)));
  }
  const targets = Matrix.fromRows(weights.map(({ values }) => values));
  for (let lags = ar.length; lags <= mostLags; lags++) {
    const decays = { lags, realRoots, complexRoots };
    const { coefficients, residuals } = leastSquares(filterWeights(decays, targets.rows), targets);
    if (largestEntry(residuals) > 1e-9 * largestEntry(targets)) continue;
    const flat = multiply(toSlices(decays), coefficients);
    const slices = tabulate(flat.rows, (at) => new Matrix(size, size, flat.row(at)).toRows());
    return { ...decays, slices };
  }
  const message = "The MA part has a repeated root whose weights are not a plain decay.";
  throw new InputError("REPEATED_ROOTS", `${message} Move the roots slightly apart.`);
}
