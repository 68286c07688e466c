import { z } from "zod";
import { tabulate } from "../base/arrays";
import { InputError } from "../base/errors";
import { parseOptions } from "../base/options";
import { formatNumber } from "../base/text";
import { add, beside, type Eigenvalue, product, scale, timesTranspose } from "../engine/algebra";
import { multiply } from "../engine/dense";
import { Matrix } from "../engine/matrix";
import { companionRoots } from "../model/companion";
import { LinearModel } from "../model/linear/linear-model";
import { linearProcess } from "../model/linear/process";
import { impulseResponses, nestResponses } from "../model/linear/responses";

const schema = z.strictObject({ lags: z.int().min(0).max(1e5).default(12) });
export type PropertyOptions = z.input<typeof schema>;

/** @throws {@link InputError} `UNSUPPORTED_MODEL`. */
export function requireLinear(model: unknown, owner: string): asserts model is LinearModel {
  if (model instanceof LinearModel) return;
  throw new InputError("UNSUPPORTED_MODEL", `${owner} needs a fitted linear model, such as var.`);
}

/** The inverse roots of the AR and MA polynomials. Moduli below one mean stable and invertible. */
export function roots(model: LinearModel): { ar: Eigenvalue[]; ma: Eigenvalue[] } {
  requireLinear(model, "roots");
  return { ar: companionRoots(model.process.ar), ma: companionRoots(scale(model.process.ma, -1)) };
}

/** `[lag][i][j]` from lag 0: y_t = sum_l psi[l] e_{t-l}, apart from the other terms. */
export function psiWeights(model: LinearModel, options: PropertyOptions = {}): number[][][] {
  requireLinear(model, "psiWeights");
  return model.irf({ horizon: parseOptions(schema, options, "psiWeights").lags, orthogonal: false })
    .response;
}

/** `[lag - 1][i][j]`, like `ar`: y_t = sum_l pi[l - 1] y_{t-l} + e_t, apart from the other terms. */
export function piWeights(model: LinearModel, options: PropertyOptions = {}): number[][][] {
  requireLinear(model, "piWeights");
  const { lags } = parseOptions(schema, options, "piWeights");
  const { ar, ma } = model.process;
  // I - pi(L) = M(L)^-1 A(L) is the psi of the process with the two polynomials exchanged.
  const exchanged = linearProcess(ar.rows, { ar: scale(ma, -1), ma: scale(ar, -1) });
  const responses = impulseResponses(exchanged, scale(Matrix.identity(ar.rows), -1), lags + 1);
  return nestResponses(responses, ar.rows).slice(1);
}

/** Enough for a root within 1e-12 of the unit circle. */
const mostDoublings = 50;

/**
 * The fitted process's autocovariances: `[lag][i][j]` is cov(y_i at t, y_j at t - lag), given any
 * exogenous series.
 *
 * @throws {@link InputError} `NOT_STATIONARY`.
 */
export function autocovariances(model: LinearModel, options: PropertyOptions = {}): number[][][] {
  requireLinear(model, "autocovariances");
  const { lags } = parseOptions(schema, options, "autocovariances");
  if (model.spectralRadius > 1 - 1e-10) {
    const message = `The spectral radius is ${formatNumber(model.spectralRadius)}, so the process has no autocovariances.`;
    throw new InputError("NOT_STATIONARY", `${message} Difference the series.`);
  }
  // Harvey's form: s_t = F s_{t-1} + G e_t, with y_t first, F = [A_l | shift] and G = [I; M_l].
  const { ar, ma } = model.process;
  const size = ar.rows;
  const states = Math.max(ar.columns, ma.columns + size);
  const stacked = (blocks: Matrix): Matrix =>
    Matrix.build(states, size, (row, column) =>
      row < blocks.columns ? blocks.get(row % size, row - (row % size) + column) : 0,
    );
  const transition = beside([stacked(ar), Matrix.identity(states).columnRange(0, states - size)]);
  const loading = stacked(beside([Matrix.identity(size), ma]));
  // Doubling sums F^j G Sigma G' F'^j over 2^n terms in n steps.
  let covariance = timesTranspose(multiply(loading, model.sigmaMatrix), loading);
  let power = transition;
  for (
    let step = 0;
    step < mostDoublings && power.values.some((value) => Math.abs(value) > 1e-40);
    step++
  ) {
    covariance = add(covariance, product(power, covariance, power.transpose()));
    power = multiply(power, power);
  }
  let lagged = covariance.columnRange(0, size);
  return tabulate(lags + 1, (lag) => {
    if (lag > 0) lagged = multiply(transition, lagged);
    return lagged.rowRange(0, size).toRows();
  });
}
