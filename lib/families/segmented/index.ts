import { tabulate } from "../../base/arrays";
import { InputError } from "../../base/errors";
import { timesTranspose, transposeTimes } from "../../engine/algebra";
import { multiply } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import { pacer } from "../../engine/pace";
import type { Family } from "../../model/family";
import { balancedRadius, restoreLinear, stabilityWarnings } from "../../model/linear/parameters";
import { type LinearProcess, order } from "../../model/linear/process";
import { toProcess } from "../../model/low-rank/sample";
import { requireRows } from "../../model/origins";
import { fitGroups, settleOrderRule } from "../../model/reduction/group-var";
import { requireIntact } from "../../model/reduction/intact";
import { estimateSegments, type Segmented } from "../../stats/segmentation/estimate";
import { isPartition } from "../../stats/segmentation/grouping";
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

export const segmented: Family<"segmented", typeof segmentedSchema, SegmentedModel> = {
  name: "segmented",
  description: "a VAR for each of the uncorrelated groups that a transformation finds",
  schema: segmentedSchema,

  async fit(panel, options, run) {
    const periods = periodsOf(panel.values, options.difference);
    const found = await estimateSegments(panel, { ...options, lags: options.segmentLags }, run);
    const { components, groups, centres, eigenvalues, correlationLags } = found;
    const modelled = components.map((value, row, at) =>
      periods[at] > 0 && row >= periods[at] ? value - components.get(row - periods[at], at) : value,
    );
    const rule = settleOrderRule(options);
    const skipped = groups.map((group) => Math.max(...group.map((member) => periods[member])));
    const fit = await fitGroups(modelled, groups, rule, pacer(run), skipped);
    const ar = undoDifferences(fit.process.ar, periods);
    const needed = order(ar) + 2;
    requireRows(panel.length, needed, "These lags and differences", "Add rows or lower lags.");
    // The differences' unit roots are meant, and deserve no warning.
    const radius = await balancedRadius(fit.process.ar, modelled, run);
    const warnings = [...fit.warnings, ...stabilityWarnings(radius)];
    return new SegmentedModel(
      { spec: { ...options, ...rule, correlationLags }, panel, warnings },
      {
        process: inSeries(ar, fit.process.intercept, found),
        fitRows: panel.length,
        spectralRadius: Math.max(radius, Number(periods.some(Boolean))),
        transform: found.forward.transpose(),
        centres,
        eigenvalues,
        groups,
        orders: fit.orders,
      },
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
