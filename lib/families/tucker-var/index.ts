import { InputError } from "../../base/errors";
import { extent } from "../../engine/tensor";
import type { Family } from "../../model/family";
import { restoreLinear } from "../../model/linear/parameters";
import {
  conclude,
  hasShape,
  requireWhole,
  storedLowRank,
  storedTucker,
} from "../../model/low-rank/model";
import {
  chooseMultilinear,
  fitMultilinear,
  fixSigns,
  lowest,
  widthOf,
} from "../../model/low-rank/multilinear";
import { ratioRanks } from "../../model/low-rank/nuclear";
import { settleLags } from "../../model/low-rank/options";
import { rankLadder } from "../../model/low-rank/ranks";
import {
  expandRecursion,
  factored,
  factoredRadius,
  toSample,
  withOffset,
} from "../../model/low-rank/sample";
import { overfitWarnings, type Trail } from "../../model/low-rank/search";
import { storedNumber } from "../../model/stored";
import { TuckerVarModel } from "./model";
import { type TuckerOptions, type TuckerVarSpec, tuckerSchema } from "./schema";
import { fitSparse } from "./sparse";

function settleMethod({ method, lambda, modeLambdas }: TuckerOptions): TuckerVarSpec["method"] {
  const given = [lambda, modeLambdas].filter((option) => option !== undefined).length;
  if (given <= (method === "multilinear" ? 0 : 1)) {
    return method ?? (given > 0 ? "shorr" : "multilinear");
  }
  const message = 'Give either lambda or modeLambdas, and only with method "shorr".';
  throw new InputError("INVALID_OPTION", message);
}

/**
 * No rank can exceed the product of the other two. Chosen ranks are repaired by raising the
 * smallest. Least squares may leave a predictor or lag mode whole, whatever the other ranks.
 */
function feasibleRanks(
  found: readonly number[],
  given: readonly (number | null)[],
  sizes: readonly number[],
  wholeModes: boolean,
): number[] {
  const ranks = [...found];
  const exempt = (mode: number): boolean => wholeModes && mode > 0 && ranks[mode] === sizes[mode];
  for (;;) {
    const excess = ranks.findIndex((rank, mode) => rank * rank > extent(ranks) && !exempt(mode));
    if (excess < 0) return ranks;
    const [raised] = [0, 1, 2]
      .filter((mode) => mode !== excess && given[mode] === null && ranks[mode] < sizes[mode])
      .sort((first, second) => ranks[first] - ranks[second]);
    if (raised !== undefined) ranks[raised]++;
    else if (given[excess] === null) ranks[excess]--;
    else {
      const message = `ranks are ${ranks.join(", ")}, but none can exceed the product of the other two.`;
      throw new InputError("INVALID_OPTION", message);
    }
  }
}

/**
 * How far validation may raise each rank. A step costs the square of the predictor rank times the
 * lag rank, and one of SHORR the cube of the number of predictor loadings.
 */
function raisedRanks(series: number, lags: number, method: TuckerVarSpec["method"]): number[] {
  const most = method === "shorr" ? Math.min(series, Math.floor(500 / series)) : series;
  return [most, most, Math.min(lags, most, 4)];
}

const storedTuckerVar = storedLowRank.extend({
  weights: storedTucker,
  violation: storedNumber.optional(),
});

export const tuckerVar: Family<"tucker-var", typeof tuckerSchema, TuckerVarModel> = {
  name: "tucker-var",
  description: "VAR with few response, predictor and lag factors, dense or sparse",
  schema: tuckerSchema,

  async fit(panel, options, run) {
    const method = settleMethod(options);
    const lags = settleLags(panel, options.lags);
    const sizes = [panel.series.length, panel.series.length, lags];
    const { ranks: given = [null, null, null] } = options;
    if (given.some((rank, mode) => (rank ?? 1) > sizes[mode])) {
      throw new InputError(
        "INVALID_OPTION",
        `ranks are ${JSON.stringify(given)}, but can be at most ${sizes.join(", ")}: the series, twice, and the lags.`,
      );
    }
    const sample = toSample(panel.values, options);
    const trail: Trail = { searches: [], warnings: [] };
    const pilot = { lags, bothModes: false, rows: panel.length };
    const { ranks: found, ...used } = await ratioRanks(panel, options, given, pilot, trail, run);
    const repair = (ranks: number[]): number[] =>
      feasibleRanks(ranks, given, sizes, method === "multilinear");
    const most = raisedRanks(sizes[0], lags, method);
    const ceilings = given.map((rank, mode) => rank ?? most[mode]);
    const reach = { rule: options.rankRule, rows: panel.length - lags };
    const ladder = rankLadder(repair(found), ceilings, reach, repair);
    const open = { ...options, ...used, method, lags };
    const choices = { ladder, automatic: given.includes(null) };
    const { ranks, ridge } = await chooseMultilinear(panel, sample, open, choices, trail, run);
    const settings = { ...open, ranks, ridge };
    const [minima] = await fitMultilinear(sample, settings, [ridge], run);
    const sparse = method === "shorr" && (await fitSparse(sample, settings, minima, trail, run));
    if (!sparse) {
      const width = widthOf(settings, sizes[0]);
      trail.warnings.push(...overfitWarnings(panel.length - lags, width, ridge));
    }
    const fit = sparse || lowest(minima);
    const weights = fixSigns(fit.weights, 3);
    const recursion = withOffset(sample, factored(weights), options.intercept);
    const process = expandRecursion(sample, recursion);
    const spectralRadius = await factoredRadius(recursion, run);
    const { parameters, warnings } = conclude(sample, { process, spectralRadius }, fit, trail);
    const lambda = sparse && sparse.lambda !== undefined && { lambda: sparse.lambda };
    return new TuckerVarModel(
      { spec: { ...settings, ...lambda } as TuckerVarSpec, panel, warnings },
      { ...parameters, weights, ...(sparse && { violation: sparse.violation }) },
    );
  },

  restore(context, stored) {
    const parameters = restoreLinear(storedTuckerVar, context, stored);
    const { ranks, lags } = context.spec;
    const size = context.panel.series.length;
    const fits = hasShape(parameters.weights, ranks, [size, size, lags]);
    requireWhole(parameters, fits && parameters.process.ar.columns === size * lags);
    return new TuckerVarModel(context, parameters);
  },
};
