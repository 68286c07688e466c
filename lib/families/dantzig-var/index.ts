import { InputError } from "../../base/errors";
import { solveDantzig } from "../../engine/estimators";
import type { Matrix } from "../../engine/matrix";
import type { Family } from "../../model/family";
import { balancedRadius, restoreLinear, stabilityWarnings } from "../../model/linear/parameters";
import { linearProcess, order } from "../../model/linear/process";
import { definitenessWarnings, estimateCovariances } from "./covariance";
import { DantzigVarModel, storedDantzig } from "./model";
import { certificateWarnings, certified, interceptsOf, varProblem } from "./programs";
import { dantzigVarSchema } from "./schema";
import { choose } from "./tuning";

/** Of two mirrored entries the smaller in size; zero if they differ in sign alone. */
function symmetrize(ar: Matrix): Matrix {
  return ar.map((value, row, column) => {
    const mirror = ar.get(column, row);
    if (value === -mirror) return 0;
    return Math.abs(value) <= Math.abs(mirror) ? value : mirror;
  });
}

export const dantzigVar: Family<"dantzig-var", typeof dantzigVarSchema, DantzigVarModel> = {
  name: "dantzig-var",
  description: "sparse VAR by exact linear programs on the Yule-Walker equations",
  schema: dantzigVarSchema,

  async fit(panel, options, run) {
    if (options.symmetric && [options.lags ?? 1].flat().some((lags) => lags !== 1)) {
      throw new InputError("INVALID_OPTION", "symmetric needs lags to be 1.");
    }
    const { spec, warnings, ...search } = await choose(panel, options, run);
    const { lags, lambda, symmetric, threshold = 0 } = spec;
    const problem = varProblem(panel.values, lags, spec);
    const { coefficients, certificateError, pivots } = await solveDantzig(
      problem,
      [lambda],
      run,
      "fit",
    );
    const ar = (symmetric ? symmetrize(coefficients[0]) : coefficients[0]).map((value) =>
      Math.abs(value) >= threshold ? value : 0,
    );
    const spectralRadius = await balancedRadius(ar, panel.values, run);
    const covariances = estimateCovariances(problem, ar, spec);
    warnings.push(
      ...certificateWarnings(certificateError),
      ...stabilityWarnings(spectralRadius),
      ...definitenessWarnings(covariances),
    );
    const parameters = {
      process: linearProcess(ar.rows, { intercept: interceptsOf(problem, ar), ar }),
      fitRows: panel.length,
      spectralRadius,
      convergence: {
        converged: certificateError <= certified,
        iterations: pivots,
        certificateError,
      },
    };
    return new DantzigVarModel(
      { spec, panel, warnings },
      { ...parameters, ...covariances, ...search },
    );
  },

  restore(context, stored) {
    const parameters = restoreLinear(storedDantzig, context, stored);
    const { process, marginal, noise } = parameters;
    const sizes = [marginal, noise].flatMap(({ rows, columns }) => [rows, columns]);
    const fits =
      typeof context.spec.lambda === "number" &&
      context.spec.lags === order(process.ar) &&
      sizes.every((size) => size === process.ar.rows);
    if (fits) return new DantzigVarModel(context, parameters);
    throw new InputError("DAMAGED_MODEL", "The saved model's parameters do not fit its spec.");
  },
};
