import { z } from "zod";
import { sum } from "../../base/arrays";
import { InputError } from "../../base/errors";
import { covarianceErrors } from "../../engine/volatility";
import { specSchema } from "../../model/spec";
import {
  CorrelationModel,
  correlationOptions,
  correlationProblem,
  requireLaw,
  searchCorrelation,
  storedCorrelation,
} from "../../model/volatility/correlation";
import {
  combine,
  searchWarnings,
  volatilityFamily,
  volatilityOptions,
} from "../../model/volatility/family";
import { filterGarch } from "../../model/volatility/garch-filter";
import { marginsOption } from "../../model/volatility/garch-options";
import { fitMargins } from "../../model/volatility/margins";
import { requireCovariance } from "../../model/volatility/sample";

const dccSchema = specSchema("dcc", {
  form: z
    .enum(["engle", "tse-tsui"])
    .default("engle")
    .describe("whether the last row or a local correlation drives the correlations"),
  ...correlationOptions("gaussian"),
  margins: marginsOption,
  ...volatilityOptions,
});
/** The settled options of model "dcc". */
export type DccSpec = z.output<typeof dccSchema>;

export const dcc = volatilityFamily({
  name: "dcc",
  description: "GARCH variances with dynamic conditional correlations",
  schema: dccSchema,
  Model: CorrelationModel<DccSpec>,

  async estimate(sample, spec, run) {
    requireLaw(spec);
    if (spec.form === "engle" && spec.window !== undefined) {
      throw new InputError(
        "INVALID_OPTION",
        'dcc: window has no effect unless form is "tse-tsui".',
      );
    }
    requireCovariance(sample, "dcc");
    const first = await fitMargins(sample, spec.margins, spec, run);
    const { margins } = first;
    const { shocks, logScales } = filterGarch(margins, sample.values);
    const local = spec.form === "tse-tsui" && { window: spec.window ?? shocks.columns + 1 };
    const form = { ...local, angles: false };
    const problem = {
      ...(await correlationProblem(shocks, form, run)),
      estimatesDf: spec.distribution === "t" && spec.df === undefined,
    };
    const found = await searchCorrelation(problem, spec, spec, run);
    const { point } = found;
    return {
      dynamics: {
        ...{ margins, ...form, target: problem.target },
        weights: point.slice(0, 2),
        df: point[2] || Number.POSITIVE_INFINITY,
        errors: await covarianceErrors(problem, point, run),
      },
      settled: { margins: first.options, ...local },
      logLikelihood: -found.value - sum(logScales.subarray(problem.first)),
      likelihoodRows: shocks.rows - problem.first,
      convergence: combine([first.convergence, found]),
      warnings: [...first.warnings, ...searchWarnings(found, "the correlations")],
    };
  },

  stored: (size) => storedCorrelation(size, false),
});
