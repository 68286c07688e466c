import { InputError } from "../../base/errors";
import { beside, diagonal, inverseFromFactor } from "../../engine/algebra";
import { covarianceRoot } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import type { Candidate, Estimator, LagShape, Penalty, Refit } from "../../engine/penalized";
import { splitRoles } from "../../model/exog";
import type { Panel } from "../../panel/panel";
import type { SparseVarSettings, SparseVarSpec } from "./schema";

/** The target as [A1 ... Ap B...], with zeros for the lags that it leaves out. */
function readTarget(target: NonNullable<SparseVarSettings["target"]>, shape: LagShape): Matrix {
  const { series, lags, inputs, inputLags } = shape;
  const width = series * lags + inputs * inputLags;
  const own = target === "random-walk" || typeof target[0] === "number";
  const blocks = (
    own ? [] : Array.isArray((target[0] as unknown[] | undefined)?.[0]) ? target : [target]
  ) as number[][][];
  const blockWidth = blocks[0]?.[0]?.length ?? 0;
  const fits = own
    ? lags > 0 && (target === "random-walk" || target.length === series)
    : blocks.every(
        (block) => block.length === series && block.every((row) => row.length === blockWidth),
      ) &&
      (blockWidth === series ? blocks.length <= lags : blocks.length === 1 && blockWidth === width);
  if (!fits) {
    throw new InputError(
      "INVALID_OPTION",
      `target must hold ${series} own first lags, up to ${lags} matrices of ${series} by ${series}, ` +
        `or one of ${series} by ${width} for all the regressors; and own lags need lags of 1 or more.`,
    );
  }
  return Matrix.build(series, width, (row, column) => {
    if (!own) return blocks[Math.floor(column / blockWidth)]?.[row][column % blockWidth] ?? 0;
    return row !== column ? 0 : target === "random-walk" ? 1 : (target[row] as number);
  });
}

function readPrecision(sigma: number[][] | undefined, size: number): Matrix {
  const square = sigma?.length === size && sigma.every((row) => row.length === size);
  const symmetric =
    square &&
    sigma.every((row, i) =>
      row.every(
        (value, j) => Math.abs(value - sigma[j][i]) <= 1e-10 * Math.sqrt(sigma[i][i] * sigma[j][j]),
      ),
    );
  const root = symmetric ? covarianceRoot(Matrix.fromRows(sigma)) : undefined;
  if (root !== undefined && diagonal(root).every((pivot) => pivot > 0))
    return inverseFromFactor(root);
  const message = `The refit gls needs refit.sigma, symmetric, positive definite and ${size} by ${size}.`;
  throw new InputError("INVALID_OPTION", `${message} To estimate it, use feasible-gls.`);
}

function readRefit(refit: NonNullable<SparseVarSettings["refit"]>, size: number): Refit {
  const { method, fraction, sigma } =
    typeof refit === "string" ? { method: refit, fraction: 1, sigma: undefined } : refit;
  if (method === "gls") return { method, fraction, precision: readPrecision(sigma, size) };
  if (sigma === undefined) return { method, fraction };
  throw new InputError("INVALID_OPTION", `refit.sigma is for the method gls, not ${method}.`);
}

export function toEstimator(panel: Panel, settings: SparseVarSettings): Estimator {
  const { lags, exog, target, refit, intercept, standardize, tolerance, maxIterations } = settings;
  const { responses, inputs } = splitRoles(panel, settings);
  const firstInputLag = exog?.contemporaneous ? 0 : 1;
  const inputLags = exog === undefined ? 0 : exog.lags + 1 - firstInputLag;
  const shape = {
    series: responses.columns,
    lags,
    inputs: inputs.columns,
    inputLags,
    firstInputLag,
    lead: 0,
  };
  const data = exog === undefined ? responses : beside([responses, inputs]);
  return {
    regression: {
      data,
      shape,
      target: target && readTarget(target, shape),
      intercept,
      standardize,
      meanLoss: settings.lambdaScale === "mean",
    },
    refit: refit && readRefit(refit, shape.series),
    tolerance,
    maxIterations,
  };
}

/** The options that are searched together with lambda. */
export type Variant = Pick<SparseVarSpec, "alpha" | "exogWeight">;

export function toPenalty(settings: SparseVarSettings, { alpha, exogWeight }: Variant): Penalty {
  const { penalty: name, otherWeight, gamma: concavity, latent, ridge } = settings;
  return { name, alpha, exogWeight, otherWeight, concavity, latent, ridge };
}

export function toCandidate(spec: SparseVarSpec): Candidate {
  return { penalty: toPenalty(spec, spec), lambda: spec.equationLambdas ?? spec.lambda };
}
