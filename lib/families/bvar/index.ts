import { InputError } from "../../base/errors";
import type { Family } from "../../model/family";
import { balancedRadius, restoreLinear, stabilityWarnings } from "../../model/linear/parameters";
import { requireWindow } from "../../model/validation";
import { filter, rollBvar, uncertaintyOf } from "./forecasts";
import { BvarModel, storedBvar } from "./model";
import { logMarginalLikelihood, toCoefficients } from "./posterior";
import { harmonics, readSample } from "./problem";
import { bvarSchema } from "./schema";
import { checkOptions, leastRows, settle } from "./settings";
import { tune } from "./tuning";

export const bvar: Family<"bvar", typeof bvarSchema, BvarModel> = {
  name: "bvar",
  description: "Bayesian VAR with a Minnesota prior, for any number of series",
  schema: bvarSchema,

  async fit(panel, options, run) {
    const { spec, warnings } = await tune(panel, settle(panel, options), run);
    const sample = readSample(panel.values, spec);
    const filtered = await filter(sample, spec, { keepMean: true }, run, "fit");
    const { process, seasonal } = toCoefficients(filtered, filtered.shared, filtered.own);
    const spectralRadius = await balancedRadius(process.ar, panel.values, run);
    return new BvarModel(
      { spec, panel, warnings: [...warnings, ...stabilityWarnings(spectralRadius)] },
      {
        process,
        seasonal,
        ...uncertaintyOf(filtered),
        fitRows: panel.length,
        spectralRadius,
        logMarginalLikelihood: logMarginalLikelihood(filtered),
      },
    );
  },

  restore(context, stored) {
    const parameters = restoreLinear(storedBvar, context, stored);
    const { seasonal, inflation } = parameters;
    const { spec, panel } = context;
    checkOptions(spec, panel.series.length);
    const fits =
      [spec.lags, spec.tightness, spec.df].every((value) => typeof value === "number") &&
      [spec.target, spec.centers, spec.scales].every(Array.isArray) &&
      [seasonal.rows, inflation.length].every((size) => size === panel.series.length) &&
      seasonal.columns === harmonics(spec.season, 0, 0).columns;
    if (fits) return new BvarModel(context, parameters);
    throw new InputError("DAMAGED_MODEL", "The saved model's parameters do not fit its spec.");
  },

  tune(panel, options, run, window) {
    const { validation } = options;
    const rolling = validation && { validation: { window, ...validation } };
    const settings = settle(panel, { ...options, ...(window !== undefined && rolling) });
    if (window === undefined) return tune(panel, settings, run);
    requireWindow(window, leastRows(settings));
    return tune(
      validation ? panel : panel.slice(Math.max(0, panel.length - window)),
      settings,
      run,
    );
  },

  roll(panel, spec, plan, run) {
    checkOptions(spec, panel.series.length);
    return rollBvar(panel.values, spec, plan, run);
  },
};
