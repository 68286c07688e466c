import { InputError } from "../../base/errors";
import {
  beside,
  subtract,
  timesTranspose,
  triangularFactor,
  triangularFactorJob,
} from "../../engine/algebra";
import type { Run } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import { lagMatrix, lagRange } from "../../model/design";
import type { Roles } from "../../model/exog";
import { requireRows } from "../../model/origins";
import { longLagRule } from "../../model/regression/autoregression";
import { logDeterminantOfFactor } from "../../model/regression/system";
import { affordableLags, chooseOrders } from "../../stats/order-selection";
import {
  combine,
  countMaParameters,
  leastSquaresStage,
  type MaForm,
  maBasis,
} from "./moving-average";
import type { CointegratedVarmaOptions, Orders } from "./schema";

/** The most numbers in the Jacobian of a diagonal or full MA form. */
const largestJacobian = 2 ** 26;

/** @throws {@link InputError} `MODEL_TOO_LARGE`, pointing to the cheaper form. */
export function requireTractable(
  { rows, columns }: Matrix,
  form: MaForm,
  { lags, maLags }: Orders,
): void {
  const parameters = lags * columns ** 2 + countMaParameters(form, columns, maLags);
  if (form === "final" || maLags === 0 || rows * columns * parameters <= largestJacobian) return;
  throw new InputError(
    "MODEL_TOO_LARGE",
    `maForm "${form}" would fit up to ${parameters} coefficients jointly to ${rows} rows of ${columns} series. Use "final", or lower the orders.`,
  );
}

/** The largest orders to try, and the long VAR's. Defaults shrink to what the rows can bear. */
export async function largestOrders(
  roles: Roles,
  options: CointegratedVarmaOptions,
  run: Run,
): Promise<Orders> {
  const { rows } = roles.responses;
  const affordable = (wanted: number): number => affordableLags(roles, wanted, () => ({}));
  const usual = Math.max(1, affordable(5) - 1);
  const lags = options.lags ?? options.maxLags ?? usual;
  const maLags = options.maLags ?? options.maxMaLags ?? usual;
  const least = Math.max(lags, maLags) + 1;
  const size = roles.series.length;
  const longest = maLags === 0 ? lags : least;
  requireRows(
    rows,
    longest * (size + 1) + size,
    `A VARMA of ${size} series with lags = ${lags} and maLags = ${maLags}`,
    "Add rows, lower the orders, or use sparse-varma.",
  );
  const rule = longLagRule(rows, least - 1);
  const { longLags } = options;
  if (typeof longLags === "number") {
    if (longLags >= least) return { lags, maLags, longLags };
    throw new InputError(
      "INVALID_OPTION",
      `longLags is ${longLags}, but must exceed both orders: use at least ${least}.`,
    );
  }
  if (longLags === "rule") return { lags, maLags, longLags: Math.max(least, affordable(rule)) };
  const search = { terms: { lags: Math.max(least, affordable(2 * rule)) }, leastLags: least };
  return {
    lags,
    maLags,
    longLags: (await chooseOrders(roles, search, longLags, run)).lags as number,
  };
}

export interface OrderScore {
  lags: number;
  maLags: number;
  /** Dufour and Pelletier's criterion. */
  score: number;
}

/**
 * Scores every pair of orders by least squares in levels, on a common sample. The lag blocks are
 * nested, so one factor of [lagged levels, lagged shocks, levels] serves them all.
 *
 * @param shocks - The long VAR's residuals.
 * @returns From the best on.
 */
export async function scoreOrders(
  levels: Matrix,
  shocks: Matrix,
  largest: Orders,
  options: CointegratedVarmaOptions,
  run: Run,
): Promise<OrderScore[]> {
  const size = levels.columns;
  const first = largest.longLags + Math.max(largest.lags, largest.maLags);
  const tied = options.maForm === "full" ? largest.maLags * size : largest.maLags;
  requireRows(
    levels.rows,
    first + (largest.lags + 1) * size + tied,
    "Choosing the orders",
    "Add rows, or lower maxLags and maxMaLags.",
  );
  const rows = levels.rows - first;
  const upper = await triangularFactorJob(
    beside([
      lagMatrix(levels, lagRange(1, largest.lags), first),
      lagMatrix(shocks, lagRange(1, largest.maLags), first),
      levels.rowRange(first),
    ]),
    run,
  );
  const charge =
    (Math.log(rows) ** (1 + options.penaltyExponent) / rows) *
    (options.strongPenalty ? largest.longLags : 1);
  const fitTerms = leastSquaresStage(levels, options);
  const start = largest.lags * size;
  const scores = lagRange(options.lags ?? 1, largest.lags).flatMap((lags) => {
    const unexplained = upper.rowRange(lags * size);
    const target = unexplained.columnRange(upper.columns - size);
    return lagRange(options.maLags ?? 0, largest.maLags).map((maLags) => {
      const lagged = unexplained.columnRange(start, start + maLags * size);
      const terms = maBasis(options.maForm, size, maLags).map((direction) =>
        timesTranspose(lagged, direction),
      );
      const explained = combine(new Matrix(target.rows, size), terms, fitTerms(target, terms));
      const logDeterminant = logDeterminantOfFactor(
        triangularFactor(subtract(target, explained)),
        rows,
      );
      return { lags, maLags, score: logDeterminant + (lags * size ** 2 + terms.length) * charge };
    });
  });
  return scores.sort((left, right) => left.score - right.score);
}
