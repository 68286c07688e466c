import type { z } from "zod";
import { sum } from "../../base/arrays";
import { InputError } from "../../base/errors";
import { parseOptions } from "../../base/options";
import type { Run } from "../../engine/job";
import type { Matrix } from "../../engine/matrix";
import { type Pace, pacer } from "../../engine/pace";
import type { Family } from "../../model/family";
import { balancedRadius, stabilityWarnings } from "../../model/linear/parameters";
import { order } from "../../model/linear/process";
import { fitGroups, settleOrderRule } from "../../model/reduction/group-var";
import { type Finish, refiningHolds } from "../../model/reduction/holdout";
import { requireIntact } from "../../model/reduction/intact";
import type { Panel } from "../../panel/panel";
import { type Curves, curveNames, readCurves } from "../../stats/curves/curves";
import { type CurveSegments, estimateCurveSegments } from "../../stats/curves/estimate";
import { coarsen } from "../../stats/segmentation/coarsen";
import { isPartition, leftToData } from "../../stats/segmentation/grouping";
import { FunctionalModel, type FunctionalParameters, storedFunctional } from "./model";
import { type FunctionalSpec, functionalSchema } from "./schema";
import { type Reduced, ranksAreOpen, reduce, type Scoring, scoreColumns, toScores } from "./scores";

function shapesAgree(parameters: FunctionalParameters, data: Matrix): boolean {
  const { centres, analysis, synthesis, forward, backward, groups, functions, process } =
    parameters;
  const count = data.columns / analysis.rows;
  const scores = sum(functions.map(({ columns }) => columns));
  return (
    centres.length === data.columns &&
    analysis.columns > 0 &&
    synthesis.rows === analysis.columns &&
    synthesis.columns === analysis.rows &&
    [forward, backward].every(({ rows, columns }) => rows === count && columns === count) &&
    isPartition(groups, count) &&
    [functions, parameters.orders].every(({ length }) => length === groups.length) &&
    functions.every(({ rows }, at) => rows === groups[at].length * analysis.columns) &&
    [process.intercept.length, process.ar.rows, process.ma.rows].every((rows) => rows === scores) &&
    process.ma.columns === 0 &&
    Number.isInteger(order(process.ar)) &&
    order(process.ar) < parameters.fitRows &&
    parameters.fitRows <= data.rows
  );
}

function groupsAreOpen(spec: FunctionalSpec): boolean {
  return spec.rounds === 1 && spec.merges === 0 && leftToData(spec, spec.grouping, spec.pairShare);
}

async function chooseScoring(
  components: Curves,
  found: CurveSegments,
  spec: FunctionalSpec,
  pace: Pace,
): Promise<Scoring> {
  const known = new Map<string, Reduced>();
  const reduced = (group: number[]): Reduced => {
    const own = known.get(group.join()) ?? reduce(components.select(group), spec);
    known.set(group.join(), own);
    return own;
  };
  const open = spec.refine && groupsAreOpen(spec);
  const groups = open ? await coarsen(found, (group) => reduced(group).error, pace) : found.groups;
  const functions: Matrix[] = [];
  for (const group of groups) {
    await pace({ stage: "scores", done: functions.length, total: groups.length });
    functions.push(reduced(group).functions);
  }
  return { groups, functions };
}

/** Segments the `past` of a panel. The model that `finish` estimates from it holds every row. */
async function begin(
  past: Panel,
  panel: Panel,
  options: z.output<typeof functionalSchema>,
  run: Run,
): Promise<{ spec: FunctionalSpec; finish: Finish<FunctionalModel> }> {
  const { curves, ...basis } = readCurves(past.values, options);
  const points = basis.analysis.rows;
  const settings = { ...options, lags: options.segmentLags };
  const found = await estimateCurveSegments(curves, curveNames(past.series, points), settings, run);
  const { forward, backward, lags: segmentLags, correlationLags, threshold } = found;
  const settled = { ...settleOrderRule(options), points, segmentLags, correlationLags, threshold };
  const spec = { ...options, ...settled };
  const components = curves.mix(forward);
  const pace = pacer(run);

  async function finish(refine: boolean): Promise<FunctionalModel> {
    const scoring = await chooseScoring(components, found, { ...spec, refine }, pace);
    const scores = toScores(components, scoring);
    if (scores.columns === 0)
      throw new InputError("RANK_DEFICIENT", "The curves have no autocovariance to model.");
    const { warnings, ...dynamics } = await fitGroups(scores, scoreColumns(scoring), spec, pace);
    const spectralRadius = await balancedRadius(dynamics.process.ar, scores, run);
    return new FunctionalModel(
      { spec, panel, warnings: [...warnings, ...stabilityWarnings(spectralRadius)] },
      {
        ...basis,
        forward,
        backward,
        ...scoring,
        ...dynamics,
        fitRows: past.length,
        spectralRadius,
      },
    );
  }
  return { spec, finish };
}

export const functional: Family<"functional", typeof functionalSchema, FunctionalModel> = {
  name: "functional",
  description: "series of curves: segmented, reduced to scores, and forecast by group",
  schema: functionalSchema,

  async fit(panel, options, run) {
    if ([options.rank, options.explained, options.rankOffset].filter(Boolean).length > 1)
      throw new InputError("INVALID_OPTION", "Give only one of rank, explained and rankOffset.");
    const { spec, finish } = await begin(panel, panel, options, run);
    const open = options.refine && (groupsAreOpen(spec) || ranksAreOpen(spec));
    return finish(
      open &&
        (await refiningHolds(panel, async (past) => (await begin(past, panel, spec, run)).finish)),
    );
  },

  restore(context, stored) {
    const parameters = parseOptions(storedFunctional, stored, "The saved model");
    requireIntact(shapesAgree(parameters, context.panel.values));
    return new FunctionalModel(context, parameters);
  },
};
