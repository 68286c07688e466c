import type { Family } from "../../model/family";
import { estimate } from "./estimate";
import { methods } from "./methods";
import { VarmaModel } from "./model";
import { chooseOrders } from "./orders";
import { restoreVarma } from "./parameters";
import { readSample } from "./sample";
import { varmaSchema } from "./schema";
import { settle } from "./settings";

const varma: Family<"varma", typeof varmaSchema, VarmaModel> = {
  name: "varma",
  description: "VARMA by exact maximum likelihood, with any gaps",
  schema: varmaSchema,

  acceptsMissingWith: ({ method }) => methods[method].acceptsMissing,

  async fit(panel, options, run) {
    const settings = settle(panel, options);
    const sample = readSample(panel, settings);
    const { spec, selection, ...chosen } = await chooseOrders(sample, settings, run);
    const { parameters, ...fitted } = await estimate(sample, spec, run);
    const warnings = [...chosen.warnings, ...fitted.warnings];
    return new VarmaModel({ spec, panel, warnings }, { ...parameters, selection });
  },

  restore: (context, stored) => new VarmaModel(context, restoreVarma(context, stored)),
};

export const varmaFamilies = [varma] as const;
