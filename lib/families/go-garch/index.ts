import { z } from "zod";
import { multiply } from "../../engine/dense";
import { requireRows } from "../../model/origins";
import {
  combine,
  finiteSquare,
  searchWarnings,
  volatilityFamily,
} from "../../model/volatility/family";
import { fitMargins, storedMargins } from "../../model/volatility/margins";
import { requireCovariance } from "../../model/volatility/sample";
import { componentNames, GoGarchModel, goGarchSchema } from "./model";
import { separate } from "./rotation";

export const goGarch = volatilityFamily({
  name: "go-garch",
  description: "fixed mixtures of uncorrelated GARCH components",
  schema: goGarchSchema,
  Model: GoGarchModel,

  async estimate(sample, spec, run) {
    const { rows, columns: size } = sample.values;
    requireCovariance(sample, "go-garch");
    requireRows(rows, spec.lags + 2, `lags = ${spec.lags}`, "Use fewer lags.");
    const { loadings, separating, logVolume, searches } = await separate(sample.values, spec, run);
    const components = {
      series: componentNames(size),
      values: multiply(sample.values, separating),
    };
    const found = await fitMargins(components, spec.margins, spec, run);
    const doubts = searches.flatMap((search) => searchWarnings(search, "the components"));
    return {
      dynamics: { margins: found.margins, loadings, separating },
      settled: { margins: found.options },
      logLikelihood: found.logLikelihood - rows * logVolume,
      likelihoodRows: rows,
      convergence: combine([found.convergence, ...searches]),
      warnings: [...doubts, ...found.warnings],
    };
  },

  stored: (size) => {
    const square = finiteSquare(size);
    return z.object({ margins: storedMargins(size), loadings: square, separating: square });
  },
});
