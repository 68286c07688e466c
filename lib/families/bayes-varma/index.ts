import { splitRoles } from "../../model/exog";
import type { Family } from "../../model/family";
import { estimate, restoreSampled } from "../../model/sampled/estimate";
import { designOf, settle } from "./design";
import { BayesVarmaModel } from "./model";
import { bayesVarmaSchema } from "./schema";

export const bayesVarma: Family<"bayes-varma", typeof bayesVarmaSchema, BayesVarmaModel> = {
  name: "bayes-varma",
  description: "Bayesian VARMA that searches its Kronecker indices and its coefficients",
  schema: bayesVarmaSchema,
  async fit(panel, options, run) {
    const spec = settle(panel, options);
    const design = designOf(spec, splitRoles(panel, spec).series.length);
    return new BayesVarmaModel(...(await estimate(panel, spec, design, run)));
  },
  restore: (context, stored) => new BayesVarmaModel(context, restoreSampled(context, stored)),
  tune: async (panel, options) => ({ spec: settle(panel, options), warnings: [] }),
};
