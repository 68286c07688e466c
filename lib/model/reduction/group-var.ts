import { z } from "zod";
import { indexOfMinimum, sum, tabulate } from "../../base/arrays";
import type { Warning } from "../../base/errors";
import { count } from "../../base/options";
import { plural } from "../../base/text";
import { beside, leastSquares, triangularFactor } from "../../engine/algebra";
import { Matrix } from "../../engine/matrix";
import type { Pace } from "../../engine/pace";
import { type Criterion, criterionOption, criterionScore } from "../criteria";
import { lagMatrix, lagRange, ones } from "../design";
import { type LinearProcess, linearProcess } from "../linear/process";
import { requireRows } from "../origins";
import { nestedLogDeterminant } from "../regression/system";
import { columnSquares } from "./axes";

export const groupOrderShape = {
  lags: count(0).optional().describe("each group's order; with criterion, the longest tried"),
  criterion: criterionOption
    .optional()
    .describe("chooses each group's order; aic up to 6 if lags is left out"),
  refine: z
    .boolean()
    .default(true)
    .describe("go beyond what the ratio rules choose, where that should forecast better"),
};

export interface OrderRule {
  lags: number;
  /** Without one, `lags` is used as given. */
  criterion?: Criterion;
}

export function settleOrderRule({ lags, criterion }: Partial<OrderRule>): OrderRule {
  const rule = criterion ?? (lags === undefined ? "aic" : undefined);
  return { lags: lags ?? 6, ...(rule && { criterion: rule }) };
}

/**
 * Near saturation ln det falls without bound, and every criterion takes the longest order. So a
 * search leaves half the rows free, or for a single lag more of them than there are series.
 */
function longestOrder(rows: number, size: number, lags: number): number {
  const roomy = Math.floor((rows / 2 - size - 1) / (size + 1));
  return Math.min(lags, Math.max(roomy, Number(rows > 2 * size + 2)));
}

function design(values: Matrix, order: number): Matrix {
  return beside([ones(values.rows - order), lagMatrix(values, lagRange(1, order), order)]);
}

function rowsNeeded(size: number, order: number): number {
  return order * (size + 1) + 2;
}

function chooseOrder(values: Matrix, { lags, criterion }: OrderRule): number {
  const series = values.columns;
  if (criterion === undefined) {
    const purpose = `A VAR of ${plural(series, "component")} with lags = ${lags}`;
    requireRows(
      values.rows,
      rowsNeeded(series, lags),
      purpose,
      "Lower lags, or use smaller groups.",
    );
    return lags;
  }
  const longest = longestOrder(values.rows, series, lags);
  if (longest === 0) return 0;
  const rows = values.rows - longest;
  const upper = triangularFactor(beside([design(values, longest), values.rowRange(longest)]));
  const scores = tabulate(longest + 1, (order) => {
    const regressors = 1 + order * series;
    const logDeterminant = nestedLogDeterminant(upper, regressors, series, rows);
    const parameters = regressors * series;
    return criterionScore({ logDeterminant, rows, series, parameters }, criterion);
  });
  return indexOfMinimum(scores);
}

/** Akaike's final prediction error: the mean square to expect of new rows. */
export function finalError(squares: number, rows: number, regressors: number): number {
  return rows > regressors
    ? ((squares / rows) * (rows + regressors)) / (rows - regressors)
    : Infinity;
}

/** The first row on which groups of every size can be compared. */
export function firstCompared(rows: number, { lags, criterion }: OrderRule): number {
  return Math.min(rows, criterion ? longestOrder(rows, 1, lags) : lags);
}

/** The final prediction error of one group's VAR, summed over its columns. */
export function groupError(values: Matrix, rule: OrderRule): number {
  if (!rule.criterion && values.rows < rowsNeeded(values.columns, rule.lags)) return Infinity;
  const order = chooseOrder(values, rule);
  const own = values.rowRange(firstCompared(values.rows, rule) - order);
  const regressors = design(own, order);
  const { residuals } = leastSquares(regressors, own.rowRange(order));
  return finalError(sum(columnSquares(residuals)), regressors.rows, regressors.columns);
}

export interface GroupFit {
  /** Of all the columns, with zeros between groups. */
  process: LinearProcess;
  orders: number[];
  warnings: Warning[];
}

/**
 * A least-squares VAR with an intercept for each group of columns.
 *
 * @param skipped - For each group, how many first rows it cannot use.
 */
export async function fitGroups(
  values: Matrix,
  groups: readonly (readonly number[])[],
  rule: OrderRule,
  pace: Pace,
  skipped: readonly number[] = [],
): Promise<GroupFit> {
  const size = values.columns;
  const fits: Matrix[] = [];
  const orders: number[] = [];
  const warnings: Warning[] = [];
  for (const [at, group] of groups.entries()) {
    await pace({ stage: "fit", done: at, total: groups.length });
    const own = values.rowRange(skipped[at] ?? 0).selectColumns(group);
    const order = group.length === 0 ? 0 : chooseOrder(own, rule);
    orders.push(order);
    fits.push(leastSquares(design(own, order), own.rowRange(order)).coefficients);
    if (rule.criterion && rule.lags > 0 && longestOrder(own.rows, group.length, 1) === 0) {
      const message =
        `Group ${at + 1} has ${plural(group.length, "component")}, too many for a VAR on ` +
        `${own.rows} rows, and is forecast by its mean. Connect fewer pairs.`;
      warnings.push({ code: "GROUP_TOO_LARGE", message });
    }
  }
  const intercept = new Float64Array(size);
  const ar = new Matrix(size, size * Math.max(0, ...orders));
  for (const [at, group] of groups.entries()) {
    for (const [equation, target] of group.entries()) {
      intercept[target] = fits[at].get(0, equation);
      for (let row = 0; row < orders[at] * group.length; row++) {
        const column = Math.floor(row / group.length) * size + group[row % group.length];
        ar.set(target, column, fits[at].get(row + 1, equation));
      }
    }
  }
  return { process: linearProcess(size, { intercept, ar }), orders, warnings };
}
