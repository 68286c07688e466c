import type { z } from "zod";
import { tabulate } from "../../base/arrays";
import { InputError, type Warning } from "../../base/errors";
import { timesTranspose, transposeTimes } from "../../engine/algebra";
import { multiply } from "../../engine/dense";
import type { Run } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import { pacer } from "../../engine/pace";
import type { Family } from "../../model/family";
import { balancedRadius, restoreLinear, stabilityWarnings } from "../../model/linear/parameters";
import { type LinearProcess, order } from "../../model/linear/process";
import { toProcess } from "../../model/low-rank/sample";
import { requireRows } from "../../model/origins";
import { fitGroups, groupError, settleOrderRule } from "../../model/reduction/group-var";
import { type Finish, refiningHolds } from "../../model/reduction/holdout";
import { requireIntact } from "../../model/reduction/intact";
import type { Panel } from "../../panel/panel";
import { coarsen } from "../../stats/segmentation/coarsen";
import { estimateSegments, type Segmented } from "../../stats/segmentation/estimate";
import { isPartition, leftToData } from "../../stats/segmentation/grouping";
import { SegmentedModel, storedSegmented } from "./model";
import { type SegmentedSpec, segmentedSchema } from "./schema";

/** The lag at which each component is differenced; zero for none. */
function periodsOf({ rows, columns }: Matrix, difference: SegmentedSpec["difference"]): number[] {
  const { period = 0, components } = difference ?? {};
  const wrong = components?.find((component) => component >= columns);
  if (wrong !== undefined) {
    const message = `difference.components must be positions from 0 to ${columns - 1}, but found ${wrong}.`;
    throw new InputError("INVALID_OPTION", message);
  }
  requireRows(rows, period + 3, `difference.period = ${period}`, "Add rows, or shorten it.");
  return tabulate(columns, (at) => (components?.includes(at) === false ? 0 : period));
}

/** From A(L) for the differences to A(L) (I - S L^s) for the components themselves. */
function undoDifferences(ar: Matrix, periods: readonly number[]): Matrix {
  const size = ar.rows;
  const whole = new Matrix(size, ar.columns + size * Math.max(...periods));
  for (let row = 0; row < size; row++) {
    const own = whole.row(row);
    own.set(ar.row(row));
    if (periods[row] > 0) own[(periods[row] - 1) * size + row] += 1;
    for (const [column, weight] of ar.row(row).entries()) {
      const period = periods[column % size];
      if (period > 0) own[column + period * size] -= weight;
    }
  }
  return whole;
}

/** B^-1 A_l B for each lag, about the series' means. */
function inSeries(ar: Matrix, intercept: Float64Array, found: Segmented): LinearProcess {
  const { forward, backward, centres } = found;
  const size = ar.rows;
  const byLag = new Matrix(size * order(ar), size, transposeTimes(backward, ar).values);
  const weights = new Matrix(size, ar.columns, timesTranspose(byLag, forward).values);
  const offset = multiply(new Matrix(1, size, intercept), backward).values;
  return toProcess({ centres, scales: centres.map(() => 1) }, weights, offset);
}

const fewestRowsPerSeries = 5;

function overfitWarnings({ rows, columns }: Matrix): Warning[] {
  if (rows >= fewestRowsPerSeries * columns) return [];
  const message =
    `With ${rows} rows for ${columns} series the transformation fits noise, and forecasts suffer. ` +
    "Compare factor or sparse-var in a backtest.";
  return [{ code: "OVERFITTED", message }];
}

/** Segments the `past` of a panel. The model that `finish` estimates from it holds every row. */
async function begin(
  past: Panel,
  panel: Panel,
  options: z.output<typeof segmentedSchema>,
  run: Run,
): Promise<{ spec: SegmentedSpec; finish: Finish<SegmentedModel> }> {
  const periods = periodsOf(past.values, options.difference);
  const found = await estimateSegments(past, { ...options, lags: options.segmentLags }, run);
  const { centres, eigenvalues, correlationLags } = found;
  const components = found.components();
  const modelled = components.map((value, row, at) =>
    periods[at] > 0 && row >= periods[at] ? value - components.get(row - periods[at], at) : value,
  );
  const spec = { ...options, ...settleOrderRule(options), correlationLags };
  const compared = modelled.rowRange(Math.max(...periods));
  const errorOf = (group: number[]): number => groupError(compared.selectColumns(group), spec);

  async function finish(refine: boolean): Promise<SegmentedModel> {
    const groups = refine ? await coarsen(found, errorOf, pacer(run)) : found.groups;
    const skipped = groups.map((group) => Math.max(...group.map((member) => periods[member])));
    const fit = await fitGroups(modelled, groups, spec, pacer(run), skipped);
    const ar = undoDifferences(fit.process.ar, periods);
    requireRows(
      past.length,
      order(ar) + 2,
      "These lags and differences",
      "Add rows or lower lags.",
    );
    // The differences' unit roots are meant, and deserve no warning.
    const radius = await balancedRadius(fit.process.ar, modelled, run);
    const doubts = options.precision === undefined ? overfitWarnings(components) : [];
    return new SegmentedModel(
      { spec, panel, warnings: [...fit.warnings, ...doubts, ...stabilityWarnings(radius)] },
      {
        process: inSeries(ar, fit.process.intercept, found),
        fitRows: past.length,
        spectralRadius: Math.max(radius, Number(periods.some(Boolean))),
        transform: found.forward.transpose(),
        centres,
        eigenvalues,
        groups,
        orders: fit.orders,
      },
    );
  }
  return { spec, finish };
}

export const segmented: Family<"segmented", typeof segmentedSchema, SegmentedModel> = {
  name: "segmented",
  description: "a VAR for each of the uncorrelated groups that a transformation finds",
  schema: segmentedSchema,

  async fit(panel, options, run) {
    const { spec, finish } = await begin(panel, panel, options, run);
    const open = options.refine && leftToData(options, options.fdr);
    return finish(
      open &&
        (await refiningHolds(panel, async (past) => (await begin(past, panel, spec, run)).finish)),
    );
  },

  restore(context, stored) {
    const parameters = restoreLinear(storedSegmented, context, stored);
    const { transform, centres, eigenvalues, groups, orders } = parameters;
    const size = context.panel.series.length;
    const lengths = [transform.rows, transform.columns, centres.length, eigenvalues.length];
    requireIntact(
      lengths.every((length) => length === size) &&
        isPartition(groups, size) &&
        orders.length === groups.length,
    );
    return new SegmentedModel(context, parameters);
  },
};
