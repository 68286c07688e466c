import { z } from "zod";
import { tabulate } from "../base/arrays";
import { InputError, LagwiseError } from "../base/errors";
import { count, parseOptions } from "../base/options";
import { beside, diagonal, type Eigenvalue, scale, solve } from "../engine/algebra";
import { covarianceRoot, multiply } from "../engine/dense";
import { Matrix } from "../engine/matrix";
import { standardForms } from "../engine/sampling";
import type { LinearModel } from "../model/linear/linear-model";
import { type ImpulseResponses, irfSchema } from "../model/linear/options";
import { linearProcess, order, propagate, recurse, zeroState } from "../model/linear/process";
import { traceShocks } from "../model/linear/responses";
import { flipRoot, type MovingAverage, maRoots } from "../model/sampled/flip";
import { refuse } from "../model/sampled/options";
import { requireLinear } from "../stats/properties";

const matrix = z.array(z.array(z.number()).min(1)).min(1);
const expandedSchema = z.strictObject({
  phi: z.array(matrix).min(1),
  omega: z.array(z.number().positive()).min(1),
  lambda: z.array(z.number().min(0)).min(1),
});
const standardSchema = z.object({ ma: z.array(matrix), sigma: matrix });

/** sum_{j>=0} phi[j] f_{t-j} + eta_t, where f and eta have the variances `omega` and `lambda`. */
export type ExpandedMa = z.input<typeof expandedSchema>;
/** e_t + sum_l ma[l-1] e_{t-l}, where e has the covariance `sigma`. */
export type StandardMa = z.input<typeof standardSchema>;

function readBlocks(blocks: number[][][], rows: number, columns: number, name: string): Matrix {
  const fits = (block: number[][]): boolean =>
    block.length === rows && block.every(({ length }) => length === columns);
  if (!blocks.every(fits)) refuse(`${name} must be made of ${rows} by ${columns} matrices.`);
  return Matrix.fromBlocks(blocks, rows);
}

/** @param phi - [Phi_0 ... Phi_q]. A negative `lambda` is subtracted from the variance. */
function factorize(phi: Matrix, omega: number[], lambda: number[]): MovingAverage {
  const [series, factors] = [lambda.length, omega.length];
  const lags = phi.columns / factors - 1;
  const blocks = tabulate(lags + 1, (lag) => [
    new Matrix(series, series),
    phi.columnRange(lag * factors, (lag + 1) * factors),
  ]);
  const draws = {
    coefficients: Matrix.fromRows([beside(blocks.flat()).values]),
    variances: Matrix.fromRows([[...lambda, ...omega]]),
    volatilitySteps: new Matrix(1, series + factors),
    steps: new Matrix(1, 0),
    factors: new Matrix(1, factors * lags),
  };
  const layout = { series, factors, known: 0, lags };
  const { ma, sigma } = standardForms({ layout, draws, lags: 0, maLags: lags });
  return {
    ma: new Matrix(series, series * lags, ma.values),
    sigma: new Matrix(series, series, sigma.values),
  };
}

/** The fundamental moving average that has an expanded form's autocovariances. */
export function fromExpandedForm(expanded: ExpandedMa): StandardMa {
  const { phi, omega, lambda } = parseOptions(expandedSchema, expanded, "fromExpandedForm");
  if (omega.length > lambda.length) refuse("omega cannot have more values than lambda.");
  const { ma, sigma } = factorize(
    readBlocks(phi, lambda.length, omega.length, "phi"),
    omega,
    lambda,
  );
  return { ma: ma.toBlocks(lambda.length), sigma: sigma.toRows() };
}

/** [I M_1 ... M_q] L and D, where sigma = L D L' with L unit lower triangular. */
function orthogonalize({ ma, sigma }: MovingAverage): { phi: Matrix; omega: number[] } {
  const size = sigma.rows;
  const root = covarianceRoot(sigma);
  const pivots = diagonal(root);
  if (pivots.includes(0)) refuse("sigma must be positive definite.");
  const lower = root.transpose().map((value, _, column) => value / pivots[column]);
  const later = tabulate(order(ma), (at) =>
    multiply(ma.columnRange(at * size, (at + 1) * size), lower),
  );
  return { phi: beside([lower, ...later]), omega: pivots.map((pivot) => pivot * pivot) };
}

/**
 * The expanded form of a moving average, given the noise's variances. One exists as long as the
 * spectrum less those stays positive definite: for a scalar MA(1), below sigma (1 - |ma|)^2.
 *
 * @throws {@link InputError} `INVALID_OPTION` if `lambda` is beyond that range.
 */
export function toExpandedForm(standard: StandardMa, lambda: readonly number[]): ExpandedMa {
  const { ma, sigma } = parseOptions(standardSchema, standard, "toExpandedForm");
  const noise = parseOptions(expandedSchema.shape.lambda, lambda, "toExpandedForm");
  const size = noise.length;
  const given = orthogonalize({
    ma: readBlocks(ma, size, size, "ma"),
    sigma: readBlocks([sigma], size, size, "sigma"),
  });
  try {
    const negated = noise.map((value) => -value);
    const { phi, omega } = orthogonalize(factorize(given.phi, given.omega, negated));
    return { phi: phi.toBlocks(size), omega, lambda: noise };
  } catch (cause) {
    if (!(cause instanceof LagwiseError)) throw cause;
    const message = "lambda exceeds this moving average's spectrum at some frequency. Lower it.";
    throw new InputError("INVALID_OPTION", message, { cause });
  }
}

const flipSchema = irfSchema.extend({ roots: z.array(count(0)) });
/** The options of {@link flipMaRoots}. */
export type FlipOptions = z.input<typeof flipSchema>;

/** An MA representation with some roots flipped, and its impulse responses. */
export interface FlippedMa extends StandardMa, ImpulseResponses {
  /** The inverse roots after the flip. */
  roots: Eigenvalue[];
  /** The expected shocks given all rows, on the rows of `residuals`. The last few are less sure. */
  innovations: number[][];
}

/** The flipped shocks are sigma' M'(1/L) M(1/L)^-1 sigma^-1 e_t: a filter run backwards in time. */
function flippedShocks(errors: Matrix, own: MovingAverage, flipped: MovingAverage): Matrix {
  const size = errors.columns;
  const reversed = (rows: Matrix): Matrix =>
    rows.map((_, row, at) => rows.get(rows.rows - 1 - row, at));
  const transposed = (ma: Matrix): Matrix =>
    ma.map((_, row, column) => ma.get(column % size, column - (column % size) + row));
  const weighted = solve(own.sigma, reversed(errors).transpose()).transpose();
  const start = new Matrix(order(own.ma), size);
  const inverted = recurse(scale(transposed(own.ma), -1), start, weighted, 1);
  const filter = linearProcess(size, { ma: transposed(flipped.ma) });
  return multiply(reversed(propagate(filter, zeroState(filter), inverted, 1)), flipped.sigma);
}

/**
 * A non-fundamental representation of a VARMA, which fits the data exactly as well: its MA
 * coefficients, shocks and impulse responses.
 *
 * @param options - `irf` options, and `roots`: the positions in `roots(model).ma` of those to
 *   replace by their reciprocals. A complex root takes its conjugate along.
 */
export function flipMaRoots(model: LinearModel, options: FlipOptions): FlippedMa {
  requireLinear(model, "flipMaRoots");
  const { roots: positions, ...wanted } = parseOptions(flipSchema, options ?? {}, "flipMaRoots");
  const { process, series, sigmaMatrix } = model;
  const all = maRoots(process.ma);
  const chosen = new Map<string, Eigenvalue>();
  for (const position of positions) {
    const root = all[position];
    if (!(root?.modulus > 1e-6 && Math.abs(root.modulus - 1) > 1e-9)) {
      refuse(
        `roots has ${position}, but the model has no such MA root off zero and the unit circle.`,
      );
    }
    chosen.set(`${root.real} ${Math.abs(root.imaginary)}`, root);
  }
  // Roots are flipped in units of the innovations, so that the series' scales do not matter.
  const units = diagonal(sigmaMatrix).map(Math.sqrt);
  const rescale = ({ ma, sigma }: MovingAverage, power: number): MovingAverage => ({
    ma: ma.map((value, row, at) => value * (units[row] / units[at % ma.rows]) ** power),
    sigma: sigma.map((value, row, at) => value * (units[row] * units[at]) ** power),
  });
  const own = { ma: process.ma, sigma: sigmaMatrix };
  const flipped = rescale([...chosen.values()].reduce(flipRoot, rescale(own, -1)), 1);
  const { ma, sigma } = flipped;
  const impacts = covarianceRoot(sigma);
  return {
    ...{ ma: ma.toBlocks(series.length), sigma: sigma.toRows(), roots: maRoots(ma) },
    innovations: flippedShocks(model.residualMatrix, own, flipped).toRows(),
    ...traceShocks({ process: { ...process, ma }, series, shocks: series, impacts }, wanted),
  };
}
