import { z } from "zod";
import { sizedVector, volatilityFamily } from "../../model/volatility/family";
import { fitMargins, storedMargins } from "../../model/volatility/margins";
import { GarchModel, garchSchema } from "./model";

export const garch = volatilityFamily({
  name: "garch",
  description: "a GARCH or GJR variance for each series, by likelihood, robustly or by ranks",
  schema: garchSchema,
  Model: GarchModel,

  async estimate(sample, spec, run) {
    const { margins, rho, options, ...outcome } = await fitMargins(sample, spec, spec, run);
    return { ...outcome, dynamics: { margins, rho }, settled: options };
  },

  stored: (size) => z.object({ margins: storedMargins(size), rho: sizedVector(size) }),
});
