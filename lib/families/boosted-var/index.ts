import { InputError } from "../../base/errors";
import type { Family } from "../../model/family";
import { restoreLinear, storedLinear } from "../../model/linear/parameters";
import { requireRows } from "../../model/origins";
import { defaultLags } from "../../model/spec";
import { runBoosting } from "./fitting";
import { BoostedVarModel, groupedDesign, modelAtStep } from "./model";
import { regressorCount, storedPath } from "./path";
import { boostedVarSchema } from "./schema";

const stored = storedLinear.extend({ path: storedPath });

export const boostedVar: Family<"boosted-var", typeof boostedVarSchema, BoostedVarModel> = {
  name: "boosted-var",
  description: "VAR by least-squares boosting, with standard errors at every step",
  schema: boostedVarSchema,

  async fit(panel, options, run) {
    const { lags = defaultLags(panel.frequency, panel.length), method } = options;
    requireRows(panel.length, lags + 3, `lags = ${lags}`, "Add rows or lower lags.");
    const problem = {
      data: groupedDesign(panel.values, lags),
      responses: panel.series.length,
      groupSize: method === "group" ? lags : 1,
      componentwise: method === "componentwise",
      panel,
      crossSection: false,
    };
    const { path, settled, warnings } = await runBoosting(problem, options, run);
    const spec = { ...options, lags, ...settled };
    return modelAtStep({ spec, panel, warnings }, path, panel.length, run);
  },

  restore(context, value) {
    const parameters = restoreLinear(stored, context, value);
    const { path, process } = parameters;
    const { lags, steps } = context.spec;
    const fits =
      steps <= path.groups.length &&
      path.scales.length === process.ar.rows &&
      [regressorCount(path), lags * process.ar.rows].every((size) => size === process.ar.columns);
    if (fits) return new BoostedVarModel(context, parameters);
    throw new InputError("DAMAGED_MODEL", "The saved model's path does not fit its spec.");
  },
};
