import { InputError } from "../../base/errors";
import type { Run } from "../../engine/job";
import type { Descent, Factored } from "../../engine/low-rank";
import type { Family } from "../../model/family";
import { restoreLinear } from "../../model/linear/parameters";
import { conclude, requireWhole, storedLowRank } from "../../model/low-rank/model";
import { chooseMultilinear, fitMultilinear, fixSigns } from "../../model/low-rank/multilinear";
import { fitNuclear, ratioRanks } from "../../model/low-rank/nuclear";
import { settleLags } from "../../model/low-rank/options";
import { rankLadder } from "../../model/low-rank/ranks";
import {
  expandRecursion,
  factored,
  factoredRadius,
  type Sample,
  toSample,
  withOffset,
} from "../../model/low-rank/sample";
import { overfitWarnings, type Trail } from "../../model/low-rank/search";
import { storedMatrix } from "../../model/stored";
import type { Panel } from "../../panel/panel";
import { ReducedRankVarModel } from "./model";
import { type ReducedRankOptions, type ReducedRankVarSpec, reducedRankSchema } from "./schema";

type Settings = ReducedRankOptions & { lags: number; starts: number; seed: number };

interface Estimate {
  fit: Factored & Descent;
  settled: Pick<ReducedRankVarSpec, "ridge" | "rank" | "lambda" | "pilotLambda">;
}

async function byRank(
  panel: Panel,
  sample: Sample,
  options: Settings,
  trail: Trail,
  run: Run,
): Promise<Estimate> {
  const { lags, rank = null } = options;
  const size = panel.series.length;
  if (rank !== null && rank > size) {
    const message = `rank is ${rank}, but can be at most the number of series, ${size}.`;
    throw new InputError("INVALID_OPTION", message);
  }
  const pilot = { lags, bothModes: false, rows: panel.length };
  const { ranks: found, ...used } = await ratioRanks(
    panel,
    options,
    [rank, size, lags],
    pilot,
    trail,
    run,
  );
  const reach = { rule: options.rankRule, rows: panel.length - lags };
  const ladder = rankLadder(found, [rank ?? size, size, lags], reach);
  const choices = { ladder, automatic: rank === null };
  const { ranks, ridge } = await chooseMultilinear(panel, sample, options, choices, trail, run);
  const [[minimum]] = await fitMultilinear(sample, { ...options, ranks }, [ridge], run);
  trail.warnings.push(...overfitWarnings(panel.length - lags, size * lags, ridge));
  const fit = { ...minimum, ...factored(fixSigns(minimum.weights, 1)) };
  return { fit, settled: { rank: ranks[0], ridge, ...used } };
}

async function byPenalty(
  panel: Panel,
  options: Settings,
  trail: Trail,
  run: Run,
): Promise<Estimate> {
  const { lags, lambda, tolerance, maxIterations } = options;
  const stop = { tolerance, maxIterations };
  const problem = { lags, bothModes: false, option: "lambda", lambda, stop };
  const fit = await fitNuclear(panel, options, problem, trail, run);
  return { fit, settled: { lambda: fit.lambda, ridge: 0 } };
}

function settlePenalty(options: ReducedRankOptions): ReducedRankVarSpec["penalty"] {
  const { lambda, rank, ridge, penalty = lambda === undefined ? "none" : "nuclear" } = options;
  if (penalty === "none" ? lambda === undefined : rank === undefined && !ridge) return penalty;
  throw new InputError(
    "INVALID_OPTION",
    'lambda belongs to penalty "nuclear", and rank and ridge to penalty "none". Give one or the other.',
  );
}

const storedReducedRank = storedLowRank.extend({ left: storedMatrix, right: storedMatrix });

export const reducedRankVar: Family<
  "reduced-rank-var",
  typeof reducedRankSchema,
  ReducedRankVarModel
> = {
  name: "reduced-rank-var",
  description: "VAR of low rank, fixed or by a nuclear-norm penalty",
  schema: reducedRankSchema,

  async fit(panel, options, run) {
    const penalty = settlePenalty(options);
    const lags = settleLags(panel, options.lags);
    const settings = { ...options, lags, starts: 1, seed: 0 };
    const sample = toSample(panel.values, options);
    const trail: Trail = { searches: [], warnings: [] };
    const { fit, settled } = await (penalty === "none"
      ? byRank(panel, sample, settings, trail, run)
      : byPenalty(panel, settings, trail, run));
    const process = expandRecursion(sample, withOffset(sample, fit, options.intercept));
    const spectralRadius = await factoredRadius(fit, run);
    const { parameters, warnings } = conclude(sample, { process, spectralRadius }, fit, trail);
    const spec = { ...options, lags, penalty, ...settled } as ReducedRankVarSpec;
    const { left, right } = fit;
    return new ReducedRankVarModel({ spec, panel, warnings }, { ...parameters, left, right });
  },

  restore(context, stored) {
    const parameters = restoreLinear(storedReducedRank, context, stored);
    const { left, right, process } = parameters;
    const regressors = left.rows * context.spec.lags;
    requireWhole(
      parameters,
      left.rows === process.ar.rows &&
        left.columns === right.columns &&
        [right.rows, process.ar.columns].every((length) => length === regressors),
    );
    return new ReducedRankVarModel(context, parameters);
  },
};
