import { sum } from "../../base/arrays";
import { InputError } from "../../base/errors";
import { parseOptions } from "../../base/options";
import type { Matrix } from "../../engine/matrix";
import { pacer } from "../../engine/pace";
import type { Family } from "../../model/family";
import { balancedRadius, stabilityWarnings } from "../../model/linear/parameters";
import { order } from "../../model/linear/process";
import { fitGroups, settleOrderRule } from "../../model/reduction/group-var";
import { requireIntact } from "../../model/reduction/intact";
import { curveNames, readCurves } from "../../stats/curves/curves";
import { estimateCurveSegments } from "../../stats/curves/estimate";
import { isPartition } from "../../stats/segmentation/grouping";
import { FunctionalModel, type FunctionalParameters, storedFunctional } from "./model";
import { type FunctionalSpec, functionalSchema } from "./schema";
import { eigenfunctions, scoreColumns, toScores } from "./scores";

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

export const functional: Family<"functional", typeof functionalSchema, FunctionalModel> = {
  name: "functional",
  description: "series of curves: segmented, reduced to scores, and forecast by group",
  schema: functionalSchema,

  async fit(panel, options, run) {
    if ([options.rank, options.explained, options.rankOffset].filter(Boolean).length > 1)
      throw new InputError("INVALID_OPTION", "Give only one of rank, explained and rankOffset.");
    const { curves, ...basis } = readCurves(panel.values, options);
    const points = basis.analysis.rows;
    const names = curveNames(panel.series, points);
    const settings = { ...options, lags: options.segmentLags };
    const found = await estimateCurveSegments(curves, names, settings, run);
    const { forward, backward, groups, lags: segmentLags, correlationLags, threshold } = found;
    const rule = settleOrderRule(options);
    const spec: FunctionalSpec = {
      ...options,
      ...rule,
      points,
      segmentLags,
      correlationLags,
      threshold,
    };

    const pace = pacer(run);
    const components = curves.mix(forward);
    const functions: Matrix[] = [];
    for (const group of groups) {
      await pace({ stage: "scores", done: functions.length, total: groups.length });
      functions.push(eigenfunctions(components.select(group), spec));
    }
    const scoring = { groups, functions };
    const scores = toScores(components, scoring);
    if (scores.columns === 0)
      throw new InputError("RANK_DEFICIENT", "The curves have no autocovariance to model.");
    const { process, orders, warnings } = await fitGroups(
      scores,
      scoreColumns(scoring),
      rule,
      pace,
    );
    const spectralRadius = await balancedRadius(process.ar, scores, run);
    return new FunctionalModel(
      { spec, panel, warnings: [...warnings, ...stabilityWarnings(spectralRadius)] },
      {
        ...basis,
        forward,
        backward,
        ...scoring,
        process,
        orders,
        fitRows: panel.length,
        spectralRadius,
      },
    );
  },

  restore(context, stored) {
    const parameters = parseOptions(storedFunctional, stored, "The saved model");
    requireIntact(shapesAgree(parameters, context.panel.values));
    return new FunctionalModel(context, parameters);
  },
};
