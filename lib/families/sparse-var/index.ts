import type { Run } from "../../engine/job";
import { type RollingFit, rollPenalized } from "../../engine/penalized";
import type { Family, RollPlan } from "../../model/family";
import { balancedRadius, restoreLinear, stabilityWarnings } from "../../model/linear/parameters";
import { linearProcess } from "../../model/linear/process";
import { requireWindow } from "../../model/validation";
import type { Panel } from "../../panel/panel";
import { SparseVarModel, storedSparseVar } from "./model";
import { type SparseVarSpec, sparseVarSchema } from "./schema";
import { convergenceWarnings, engineSpec, leastRows, settle } from "./settings";
import { chooseLambda } from "./tuning";

/** With a horizon of zero, the last window's coefficients; or else forecasts. */
async function solve(
  panel: Panel,
  spec: SparseVarSpec,
  { windows, horizon }: RollPlan,
  run: Run,
): Promise<RollingFit> {
  const { lambda, tolerance, maxIterations } = spec;
  const problem = {
    data: panel.values,
    spec: engineSpec(spec),
    lambdas: [lambda],
    windows,
    horizon,
  };
  const request = { ...problem, tolerance, maxIterations, keepCoefficients: horizon === 0 };
  const [fit] = await rollPenalized(request, run, horizon === 0 ? "fit" : "backtest");
  return fit;
}

export const sparseVar: Family<"sparse-var", typeof sparseVarSchema, SparseVarModel> = {
  name: "sparse-var",
  description: "penalised VAR, for many series",
  schema: sparseVarSchema,

  async fit(panel, options, run) {
    const { spec, tuning, ...tuned } = await chooseLambda(panel, settle(panel, options), run);
    const windows = [{ first: 0, end: panel.length }];
    const fit = await solve(panel, spec, { windows, horizon: 0 }, run);
    const process = linearProcess(panel.series.length, {
      intercept: fit.intercept,
      ar: fit.coefficients,
    });
    const spectralRadius = await balancedRadius(process.ar, panel.values, run);
    const warnings = [
      ...tuned.warnings,
      ...convergenceWarnings(fit.unconverged, "The fit"),
      ...stabilityWarnings(spectralRadius),
    ];
    const convergence = { converged: fit.unconverged === 0, iterations: fit.iterations };
    return new SparseVarModel(
      { spec, panel, warnings },
      { process, fitRows: panel.length, spectralRadius, convergence, tuning },
    );
  },

  restore: (context, stored) =>
    new SparseVarModel(context, restoreLinear(storedSparseVar, context, stored)),

  tune(panel, options, run, window) {
    const settings = settle(panel, { ...options, validation: { window, ...options.validation } });
    if (window !== undefined) requireWindow(window, leastRows(settings));
    return chooseLambda(panel, settings, run);
  },

  async roll(panel, spec, plan, run) {
    const { forecasts, unconverged } = await solve(panel, spec, plan, run);
    return { mean: forecasts, warnings: convergenceWarnings(unconverged, "The backtest") };
  },
};
