import { z } from "zod";
import { InputError } from "../../base/errors";
import { covarianceErrors } from "../../engine/volatility";
import { specSchema } from "../../model/spec";
import {
  CorrelationModel,
  correlationOptions,
  correlationProblem,
  requireLaw,
  storedCorrelation,
} from "../../model/volatility/correlation";
import { numberGroups } from "../../model/volatility/drivers";
import {
  combine,
  searchWarnings,
  volatilityFamily,
  volatilityOptions,
} from "../../model/volatility/family";
import { filterGarch } from "../../model/volatility/garch-filter";
import { garchShape } from "../../model/volatility/garch-options";
import { fitMargins } from "../../model/volatility/margins";
import { requireCovariance } from "../../model/volatility/sample";
import { searchCopula } from "./search";

const { archLags, garchLags, asymmetric, df, presample } = garchShape;
const method = z.enum(["gaussian", "t"]).default("t").describe("each series' own law");

const copulaSchema = specSchema("copula-garch", {
  ...correlationOptions("t"),
  angles: z
    .enum(["estimate", "sample"])
    .optional()
    .describe("the long-run angles; by default estimated for up to 10 series without groups"),
  groups: z
    .array(z.union([z.string(), z.number()]))
    .optional()
    .describe("each series' group; correlations are averaged within and between groups"),
  probabilityTransform: z
    .boolean()
    .default(true)
    .describe("pass each residual through its own margin's distribution"),
  margins: z.strictObject({ archLags, garchLags, asymmetric, method, df, presample }).prefault({}),
  ...volatilityOptions,
});
/** The settled options of model "copula-garch". */
export type CopulaGarchSpec = z.output<typeof copulaSchema>;

export const copulaGarch = volatilityFamily({
  name: "copula-garch",
  description: "GARCH margins joined by a t or Gaussian copula with moving correlations",
  schema: copulaSchema,
  Model: CorrelationModel<CopulaGarchSpec>,

  async estimate(sample, spec, run) {
    requireLaw(spec);
    const size = sample.series.length;
    const groups = spec.groups && numberGroups(spec.groups, size);
    const { window = size + 1, angles = size > 10 || groups ? "sample" : "estimate" } = spec;
    if (groups && angles === "estimate") {
      const message = 'copula-garch: estimated angles would undo the groups. Use angles "sample".';
      throw new InputError("INVALID_OPTION", message);
    }
    requireCovariance(sample, "copula-garch");
    const first = await fitMargins(sample, spec.margins, spec, run);
    const { margins } = first;
    const { shocks } = filterGarch(margins, sample.values);
    const form = { window, angles: true, ...(groups && { groups }) };
    const base = await correlationProblem(shocks, form, run);
    const { found, problem } = await searchCopula(
      { ...base, estimatesTarget: angles === "estimate" },
      spec.probabilityTransform ? margins.df : undefined,
      spec,
      run,
    );
    const { point } = found;
    return {
      dynamics: {
        ...{ margins, ...form },
        weights: point.slice(0, 2),
        df: point[2] || Number.POSITIVE_INFINITY,
        target: point.slice(3),
        errors:
          size > 10 && problem.estimatesTarget
            ? point.map(() => Number.NaN)
            : await covarianceErrors(problem, point, run),
      },
      settled: { margins: first.options, window, angles },
      logLikelihood: first.logLikelihood - found.value,
      likelihoodRows: shocks.rows,
      convergence: combine([first.convergence, found]),
      warnings: [...first.warnings, ...searchWarnings(found, "the copula")],
    };
  },

  stored: (size) => storedCorrelation(size, true),
});
