import { InputError } from "../../base/errors";
import type { Family } from "../../model/family";
import { exponentialSmoothing } from "../exponential-smoothing";
import { eliminate } from "./eliminate";
import { methods } from "./methods";
import { VarmaModel } from "./model";
import { chooseOrders } from "./orders";
import { restoreVarma } from "./parameters";
import { readSample } from "./sample";
import { varmaSchema } from "./schema";
import { settle } from "./settings";
import { chooseStructure } from "./structure";

/** At a unit root, rounding can break the filter that forecasts need: say so now, not then. */
function requireFilterable(model: VarmaModel): void {
  if (model.spectralRadius < 0.9999) return;
  try {
    void model.residualMatrix;
  } catch (error) {
    const codes = ["ILL_CONDITIONED", "NOT_STATIONARY"];
    if (!(error instanceof InputError && codes.includes(error.code))) throw error;
    const remedy = model.spec.intercept ? "" : ", or leave intercept on if their mean is not zero";
    throw new InputError(
      "NOT_STATIONARY",
      `varma: the estimate ran into a unit root, and cannot forecast. Difference the series${remedy}.`,
    );
  }
}

const varma: Family<"varma", typeof varmaSchema, VarmaModel> = {
  name: "varma",
  description: "VARMA, plain or in echelon form, by likelihood, regressions or ranks",
  schema: varmaSchema,

  acceptsMissingWith: ({ method }) => methods[method].acceptsMissing,

  async fit(panel, options, run) {
    const settings = settle(panel, options);
    const sample = readSample(panel, settings);
    const structured = chooseStructure(sample, settings, options);
    const { selection, ...chosen } = await chooseOrders(sample, structured.settings, run);
    const { spec, parameters, ...fitted } = await eliminate(sample, chosen.spec, run);
    const warnings = [...structured.warnings, ...chosen.warnings, ...fitted.warnings];
    const model = new VarmaModel({ spec, panel, warnings }, { ...parameters, selection });
    requireFilterable(model);
    return model;
  },

  restore: (context, stored) => new VarmaModel(context, restoreVarma(context, stored)),
};

export const varmaFamilies = [varma, exponentialSmoothing] as const;
