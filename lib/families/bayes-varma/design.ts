import type { Matrix } from "../../engine/matrix";
import { splitRoles } from "../../model/exog";
import { echelonOrders, echelonRule } from "../../model/sampled/echelon";
import type { Design, Term } from "../../model/sampled/estimate";
import { refuse, settleSampling } from "../../model/sampled/options";
import { innovationScales } from "../../model/sampled/units";
import { spreads } from "../../model/validation";
import type { Panel } from "../../panel/panel";
import type { BayesVarmaOptions, BayesVarmaSpec } from "./schema";

export function settle(panel: Panel, options: BayesVarmaOptions): BayesVarmaSpec {
  const { length } = splitRoles(panel, options).series;
  const { kronecker, factors, ssvs, priors } = options;
  const { lags = Math.max(1, Math.min(4, Math.floor(panel.length / 10))), maLags = lags } = options;
  const orders = kronecker ? echelonOrders(kronecker, length, options) : { lags, maLags };
  const plain = !kronecker && (options.maLags !== undefined || factors !== undefined);
  const { structure = plain ? "none" : "echelon" } = options;
  if (kronecker && structure !== "echelon") {
    refuse("kronecker gives an echelon form. Leave structure out.");
  }
  if (structure !== "none" && (orders.lags !== orders.maLags || factors !== undefined)) {
    refuse(`With structure ${structure}, lags bounds both orders. Drop maLags and factors.`);
  }
  if (structure === "echelon" && !kronecker && ssvs === "none") {
    refuse("Unknown echelon forms are searched by SSVS. Give kronecker, or another structure.");
  }
  if ((factors ?? 0) > length) refuse(`factors must be at most the ${length} series.`);
  if (ssvs === "soft" && priors.spike >= priors.coefficient) {
    refuse(`priors.spike must be below priors.coefficient, which is ${priors.coefficient}.`);
  }
  const usual = { ...orders, draws: 10_000, mostSeries: 20 };
  return { ...settleSampling(panel, options, usual), structure };
}

function degreePrior({ structure, kronecker, indexPrior }: BayesVarmaSpec): Design["degrees"] {
  if (kronecker || structure === "none") return "fixed";
  if (structure === "row-degree") return "free";
  return indexPrior === "uniform" ? "uniform-echelon" : "echelon";
}

/**
 * The priors suit series of unit variance, but put a floor under their innovations' variance. So a
 * series that wanders far beyond its innovations is scaled by a multiple of those.
 */
function scalesOf(responses: Matrix): number[] {
  const innovations = innovationScales(responses);
  return spreads(responses).map((spread, series) => Math.min(spread, 3 * innovations[series]));
}

export function designOf(spec: BayesVarmaSpec, series: number): Design {
  const { structure, kronecker, maLags, factors, priors } = spec;
  // A VAR needs no factors: earlier series at lag zero make its errors uncorrelated.
  const recursive = maLags === 0 && factors === undefined;
  const allowed =
    kronecker && !recursive
      ? echelonRule(kronecker)
      : ({ kind, lag }: Term) => kind !== "ar" || lag > 0 || recursive || structure !== "none";
  return {
    factors: recursive ? 0 : (factors ?? series),
    prior(term) {
      if (!allowed(term)) return 0;
      return term.kind === "intercept" ? priors.intercept : priors.coefficient;
    },
    scalesOf,
    selection: spec.ssvs,
    degrees: recursive ? "fixed" : degreePrior(spec),
    ...{ spike: priors.spike, noise: priors.noise, factor: priors.factor },
    volatility: spec.varying === "volatility",
    volatilityStart: priors.volatilityStart,
    volatilityStepMean: 0,
    volatilityStep: priors.volatilityStep,
  };
}
