import { z } from "zod";
import { InputError } from "../../base/errors";
import { count } from "../../base/options";
import { transposeTimes } from "../../engine/algebra";
import type { Run } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import type { Family } from "../../model/family";
import { type LinearParameters, restoreLinear } from "../../model/linear/parameters";
import {
  conclude,
  hasShape,
  requireWhole,
  storedLowRank,
  storedTucker,
} from "../../model/low-rank/model";
import { ratioRanks } from "../../model/low-rank/nuclear";
import { settleLags } from "../../model/low-rank/options";
import { rankLadder } from "../../model/low-rank/ranks";
import { radiusOnSpan, type Sample, toProcess, toSample } from "../../model/low-rank/sample";
import { overfitWarnings, type Trail } from "../../model/low-rank/search";
import { storedNumber } from "../../model/stored";
import type { Panel } from "../../panel/panel";
import { ordersOf, rationalForm, sliceCount } from "./decays";
import { atBound, chooseSize, defaultBicConstant, fitOrders, type SarmaFit } from "./estimate";
import { combineFilters, SarmaModel } from "./model";
import { type SarmaOptions, type SarmaSettings, sarmaSchema } from "./schema";

/** The settings at the lowest ranks to try, and all of those ranks. */
async function proposeRanks(
  panel: Panel,
  options: SarmaOptions,
  given: readonly (number | null)[],
  trail: Trail,
  run: Run,
): Promise<{ settings: SarmaSettings; ladder: number[][] }> {
  const size = panel.series.length;
  const twoStep = options.method === "two-step";
  if (given.some((rank) => (rank ?? 1) > size) || (twoStep && given[0] !== given[1])) {
    const rule = `at most the number of series, ${size}${twoStep ? ", and equal for two-step" : ""}`;
    throw new InputError(
      "INVALID_OPTION",
      `ranks are ${JSON.stringify(given)}, but must be ${rule}.`,
    );
  }
  if (!given.includes(null)) {
    const ranks = given as number[];
    return { settings: { ...options, ranks }, ladder: [ranks] };
  }
  const lags = settleLags(panel, options.pilotLags ?? Math.floor(Math.cbrt(panel.length)));
  const pilot = { lags, bothModes: true, rows: panel.length - lags };
  const { ranks: found, ...used } = await ratioRanks(panel, options, given, pilot, trail, run);
  // Orders that are given can carry only so unequal a pair of ranks.
  const { lags: free = 1, realRoots = 2, complexRoots = 2 } = options;
  const slices = twoStep ? 1 : Math.max(sliceCount({ lags: free, realRoots, complexRoots }), 1);
  const repair = (ranks: number[]): number[] =>
    ranks.map((rank, mode) => {
      const [other, fixed] = [ranks[1 - mode], given[1 - mode] !== null];
      const raised = Math.max(rank, Math.ceil(other / slices));
      return given[mode] ?? (fixed ? Math.min(raised, other * slices) : raised);
    });
  const ceilings = given.map((rank) => rank ?? size);
  const reach = { rule: options.rankRule, rows: panel.length };
  const ladder = rankLadder(repair(found), ceilings, reach, repair);
  return { settings: { ...options, ...used, pilotLags: lags, ranks: ladder[0] }, ladder };
}

/** Multiplying through by the filters' common denominator theta(B) gives a VARMA. */
async function toVarma(
  sample: Sample,
  { weights, decays }: SarmaFit,
  run: Run,
): Promise<Pick<LinearParameters, "process" | "spectralRadius">> {
  const size = sample.values.columns;
  const { theta, numerators } = rationalForm(decays);
  const scalar = (row: number, column: number): number =>
    row === column % size ? (theta[Math.floor(column / size)] ?? 0) : 0;
  const ar = combineFilters(weights, numerators).map((value, i, j) => value - scalar(i, j));
  const project = (axes: Matrix): Matrix => transposeTimes(axes, ar);
  const spectralRadius = await radiusOnSpan(weights.factors[0], project, run);
  const ma = Matrix.build(size, size * theta.length, scalar);
  return { process: { ...toProcess(sample, ar, new Float64Array(size)), ma }, spectralRadius };
}

const decays = z.object({
  lags: count(0),
  realRoots: z.array(z.number()),
  complexRoots: z.array(z.object({ modulus: z.number(), angle: z.number() })),
});
const minimum = z.object({ decays, loss: storedNumber }).optional();
const storedSarma = storedLowRank.extend({
  weights: storedTucker,
  decays,
  minima: z.object({ interior: minimum, boundary: minimum }),
});

export const sarma: Family<"sarma", typeof sarmaSchema, SarmaModel> = {
  name: "sarma",
  description: "scalable ARMA: a VAR(infinity) of low rank whose weights decay",
  schema: sarmaSchema,

  async fit(panel, options, run) {
    const size = panel.series.length;
    const given = options.ranks === "full" ? [size, size] : (options.ranks ?? [null, null]);
    const trail: Trail = { searches: [], warnings: [] };
    const { settings: first, ladder } = await proposeRanks(panel, options, given, trail, run);
    const sample = toSample(panel.values, options);
    // Unshrunk loadings on many series find spurious, nearly integrated factors at any rank.
    const choices = { ladder, automatic: given.includes(null) || given[1] !== size };
    const { ranks, ridge } = await chooseSize(panel, sample, first, choices, trail, run);
    const { bicConstant = defaultBicConstant(sample, ranks[0]) } = options;
    const settings = { ...first, ranks, bicConstant };
    const fit = await fitOrders(panel, sample, settings, ridge, trail, run);
    const orders = ordersOf(fit.decays);
    if (atBound(fit, options.maxRoot)) {
      const message =
        `A root is at maxRoot, ${options.maxRoot}. In a short sample that is often spurious: ` +
        "compare minima, lower maxRoot, give a ridge, or difference series that trend.";
      trail.warnings.push({ code: "ROOT_AT_BOUND", message });
    }
    if (sliceCount(orders) > 0 && options.method !== "two-step") {
      const width = settings.ranks[1] === size ? size * sliceCount(orders) : size;
      trail.warnings.push(...overfitWarnings(panel.length, width, ridge));
    }
    const { parameters, warnings } = conclude(sample, await toVarma(sample, fit, run), fit, trail);
    return new SarmaModel(
      { spec: { ...settings, ...orders, ridge }, panel, warnings },
      { ...parameters, weights: fit.weights, decays: fit.decays, minima: fit.minima },
    );
  },

  restore(context, stored) {
    const parameters = restoreLinear(storedSarma, context, stored);
    const size = context.panel.series.length;
    const slices = sliceCount(ordersOf(parameters.decays));
    const fits = hasShape(parameters.weights, [context.spec.ranks, slices].flat(), [size, size]);
    requireWhole(parameters, fits && parameters.process.ar.columns === size * slices);
    return new SarmaModel(context, parameters);
  },
};
