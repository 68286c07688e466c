import { z } from "zod";
import { InputError } from "../base/errors";
import { parseOptions } from "../base/options";
import { formatNumber } from "../base/text";
import { type Eigenvalue, scale } from "../engine/algebra";
import { Matrix } from "../engine/matrix";
import { packProcess, autocovariances as processAutocovariances } from "../engine/varma";
import { companionRoots } from "../model/companion";
import { LinearModel } from "../model/linear/linear-model";
import { linearProcess } from "../model/linear/process";
import { impulseResponses, nestResponses } from "../model/linear/responses";

const schema = z.strictObject({ lags: z.int().min(0).max(1e5).default(12) });
/** The options of {@link autocovariances}, {@link piWeights} and {@link psiWeights}. */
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
  const { ar, ma } = model.process;
  return processAutocovariances(packProcess(ar, ma, model.sigmaMatrix), lags).toBlocks(ar.rows);
}
