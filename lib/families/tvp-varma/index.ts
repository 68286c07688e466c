import { lagRange } from "../../model/design";
import { splitRoles } from "../../model/exog";
import type { Family } from "../../model/family";
import { echelonOrders, echelonRule } from "../../model/sampled/echelon";
import { type Design, estimate, restoreSampled, type Term } from "../../model/sampled/estimate";
import { refuse, settleSampling } from "../../model/sampled/options";
import { exogLags, innovationScales } from "../../model/sampled/units";
import type { Panel } from "../../panel/panel";
import { columnIndex } from "../../panel/tabular";
import { TvpVarmaModel } from "./model";
import { type TvpVarmaOptions, type TvpVarmaSpec, tvpVarmaSchema } from "./schema";

function settle(panel: Panel, options: TvpVarmaOptions): TvpVarmaSpec {
  const { kronecker, lags = 2, maLags = 1 } = options;
  const { length } = splitRoles(panel, options).series;
  const orders = kronecker ? echelonOrders(kronecker, length, options) : { lags, maLags };
  return settleSampling(panel, options, {
    ...orders,
    draws: orders.maLags > 0 ? 20_000 : 4000,
    mostSeries: 12,
  });
}

function zeroRule(spec: TvpVarmaSpec, series: readonly string[]): (term: Term) => boolean {
  const find = (names: readonly string[], name?: string): number | undefined =>
    name === undefined ? undefined : columnIndex(names, name);
  for (const { term, lag = term === "exog" ? spec.exog?.lags : 1 } of spec.zeros ?? []) {
    const lags =
      term === "exog" ? exogLags(spec) : lagRange(0, term === "ar" ? spec.lags : spec.maLags);
    if (!lags.includes(lag ?? 1))
      refuse(`zeros names ${term} lag ${lag ?? 1}, which the model does not have.`);
  }
  const zeros = (spec.zeros ?? []).map(({ term, equation, predictor, lag }) => ({
    term,
    lag,
    equation: find(series, equation),
    source: find(term === "exog" ? (spec.exog?.series ?? []) : series, predictor),
  }));
  return ({ kind, equation, source, lag }) =>
    zeros.some(
      (zero) =>
        zero.term === kind &&
        (zero.lag === undefined ? lag > 0 || kind === "exog" : zero.lag === lag) &&
        (zero.equation ?? equation) === equation &&
        (zero.source ?? source) === source,
    );
}

function designOf(spec: TvpVarmaSpec, series: readonly string[]): Design {
  const { varying, kronecker, maLags, zeros, priors } = spec;
  // A VAR needs no factors: earlier series at lag zero make its errors uncorrelated. Those would
  // mix the equations, though, and with them any zeros.
  const recursive = maLags === 0 && zeros === undefined;
  const isZero = zeroRule(spec, series);
  const isLagZero = ({ kind, lag }: Term): boolean => kind === "ar" && lag === 0;
  const allowed =
    kronecker && !recursive
      ? echelonRule(kronecker)
      : (term: Term) => recursive || !isLagZero(term);
  const drifts = (term: Term): boolean =>
    varying === "all" || (varying === "ma" && (recursive ? isLagZero(term) : term.kind === "ma"));
  return {
    factors: recursive ? 0 : series.length,
    prior(term) {
      if (!allowed(term) || isZero(term)) return 0;
      return term.kind === "intercept" ? priors.intercept : priors.coefficient;
    },
    stepPrior: (term) => (drifts(term) ? priors.coefficientDrift : 0),
    // The priors suit innovations of about unit size.
    scalesOf: innovationScales,
    ...{
      selection: "none",
      spike: 0,
      degrees: "fixed",
      noise: priors.noise,
      factor: priors.factor,
    },
    volatility: varying !== "none",
    volatilityStart: priors.volatilityStart,
    volatilityStepMean: priors.volatilityDrift,
    volatilityStep: { shape: 0, scale: 0 },
  };
}

export const tvpVarma: Family<"tvp-varma", typeof tvpVarmaSchema, TvpVarmaModel> = {
  name: "tvp-varma",
  description: "Bayesian VARMA or VAR with drifting coefficients and stochastic volatility",
  schema: tvpVarmaSchema,
  async fit(panel, options, run) {
    const spec = settle(panel, options);
    const design = designOf(spec, splitRoles(panel, spec).series);
    return new TvpVarmaModel(...(await estimate(panel, spec, design, run)));
  },
  restore: (context, stored) => new TvpVarmaModel(context, restoreSampled(context, stored)),
  tune: async (panel, options) => ({ spec: settle(panel, options), warnings: [] }),
};
