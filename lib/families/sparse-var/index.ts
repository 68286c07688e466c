import { Matrix } from "../../engine/matrix";
import { type RollingFit, rollPenalized } from "../../engine/penalized";
import type { Family } from "../../model/family";
import { restoreLinear } from "../../model/linear/parameters";
import { requireCovered } from "../../model/penalized/direct";
import {
  coefficientCount,
  forStep,
  leastRows,
  solverWarnings,
} from "../../model/penalized/estimate";
import { requireSteps, storedPenalized } from "../../model/penalized/model";
import { requireWindow } from "../../model/validation";
import { toCandidate, toEstimator } from "./estimator";
import { fitSpecs } from "./fitting";
import { SparseVarModel } from "./model";
import { sparseVarSchema } from "./schema";
import { settle } from "./settings";
import { tune } from "./tuning";

/** With more coefficients, a backtest solves only as closely as validation does. */
const mostPolished = 2000;

/** One matrix per step, each with a row per window, as (window, step) x series. */
function interleave(steps: readonly Matrix[]): Matrix {
  const [{ rows, columns }] = steps;
  if (steps.length === 1) return steps[0];
  return Matrix.build(rows * steps.length, columns, (row, series) =>
    steps[row % steps.length].get(Math.floor(row / steps.length), series),
  );
}

export const sparseVar: Family<"sparse-var", typeof sparseVarSchema, SparseVarModel> = {
  name: "sparse-var",
  description: "penalised VAR or VARX, for many series",
  schema: sparseVarSchema,

  async fit(panel, options, run) {
    const tuned = await tune(panel, settle(panel, options), run);
    return (await fitSpecs(panel, [tuned.spec], run, tuned))[0];
  },

  restore: (context, stored) =>
    new SparseVarModel(
      context,
      requireSteps(restoreLinear(storedPenalized, context, stored), context.spec),
    ),

  tune(panel, options, run, window) {
    const rolling = window !== undefined && options.validation.method === "rolling";
    const validation = {
      ...options.validation,
      ...(rolling && { window: options.validation.window ?? window }),
    };
    const settings = settle(panel, { ...options, validation });
    const { shape } = forStep(toEstimator(panel, settings), settings.direct ?? 1).regression;
    if (window !== undefined) requireWindow(window, leastRows(shape));
    return tune(panel, settings, run);
  },

  async roll(panel, spec, { windows, horizon, level }, run) {
    const exact = toEstimator(panel, spec);
    const large = coefficientCount(exact.regression.shape) > mostPolished;
    const estimator = large ? { ...exact, tolerance: spec.validation.tolerance } : exact;
    const direct = spec.direct !== undefined;
    requireCovered(horizon, spec.direct ?? horizon);
    const request = {
      candidates: [toCandidate(spec)],
      windows,
      horizon: direct ? 1 : horizon,
      keepVariance: level !== undefined,
    };
    const fits: RollingFit[] = [];
    for (let step = 1; step <= (direct ? horizon : 1); step++) {
      fits.push(
        ...(await rollPenalized({ ...forStep(estimator, step), ...request }, run, "backtest")),
      );
    }
    return {
      mean: interleave(fits.map(({ forecasts }) => forecasts)),
      variance: request.keepVariance ? interleave(fits.map(({ variance }) => variance)) : undefined,
      warnings: solverWarnings(fits, "The backtest"),
    };
  },
};
