import type { Run } from "../../engine/job";
import type { Matrix } from "../../engine/matrix";
import { type Roles, splitRoles } from "../../model/exog";
import type { Family } from "../../model/family";
import { balancedRadius, restoreLinear, stabilityWarnings } from "../../model/linear/parameters";
import { linearProcess } from "../../model/linear/process";
import { firstExogLag } from "../../model/regression/autoregression";
import { estimateSystem } from "../../model/regression/estimate";
import { chooseCovariance, storedRegression } from "../../model/regression/regression-model";
import { gatherTerm } from "../../model/regression/regressors";
import type { Panel } from "../../panel/panel";
import { chooseOrders, planSearch } from "../../stats/order-selection";
import { VarModel, varSystem } from "./model";
import { type VarOptions, type VarSpec, varSchema } from "./schema";

async function settleOrders(
  panel: Panel,
  roles: Roles,
  options: VarOptions,
  run: Run,
): Promise<VarSpec> {
  const search = planSearch(panel, roles, options);
  const { exog } = search.terms;
  const { lags, exogLags = 0 } =
    search.leastLags === undefined && !search.searchExog
      ? { lags: options.lags, exogLags: exog?.lags }
      : await chooseOrders(roles, search, options.criterion, run);
  return { ...options, lags, ...(exog && { exog: { ...exog, lags: exogLags } }) } as VarSpec;
}

export const leastSquaresVar: Family<"var", typeof varSchema, VarModel> = {
  name: "var",
  description: "least-squares VAR, with standard errors and tests",
  schema: varSchema,

  async fit(panel, options, run) {
    const roles = splitRoles(panel, options);
    const settled = await settleOrders(panel, roles, options, run);
    const system = varSystem(roles, settled);
    const { estimates, spec, warnings } = await estimateSystem(system, settled, run);
    const term = (name: string): Matrix => gatherTerm(system.regressors, estimates.values, name);
    const process = linearProcess(roles.series.length, {
      ...(spec.intercept && { intercept: term("intercept").values }),
      ar: term("ar"),
      exog: term("exog"),
      firstExogLag: firstExogLag(spec),
    });
    const spectralRadius = await balancedRadius(process.ar, roles.responses, run);
    return new VarModel(
      { spec, panel, warnings: [...warnings, ...stabilityWarnings(spectralRadius)] },
      {
        process,
        sigma: chooseCovariance(estimates, system.values.rows, spec.covariance),
        fitRows: panel.length,
        spectralRadius,
        estimates,
        trend: term("trend"),
        season: term("season"),
      },
    );
  },

  restore: (context, stored) =>
    new VarModel(context, restoreLinear(storedRegression, context, stored)).verified(),
};
