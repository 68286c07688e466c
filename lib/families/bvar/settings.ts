import { mean, tabulate } from "../../base/arrays";
import { InputError } from "../../base/errors";
import { firstAutocorrelation, wanders } from "../../base/persistence";
import { beside, innerProduct, leastSquares } from "../../engine/algebra";
import type { Matrix } from "../../engine/matrix";
import { lagMatrix, lagRange, ones } from "../../model/design";
import { requireRows } from "../../model/origins";
import { defaultLags } from "../../model/spec";
import { spreads } from "../../model/validation";
import type { Panel } from "../../panel/panel";
import type { BvarOptions, BvarSettings } from "./schema";

/** The root mean squared residual of an autoregression with an intercept. */
function innovationScale(column: Matrix, lags: number): number {
  const order = Math.min(lags, Math.floor(column.rows / 5));
  const design = beside([ones(column.rows - order), lagMatrix(column, lagRange(1, order), order)]);
  const { residuals } = leastSquares(design, column.rowRange(order));
  // A series that its own past explains exactly must not become an enormous regressor.
  const least = 1e-3 * spreads(column)[0];
  return Math.max(Math.sqrt(innerProduct(residuals, residuals) / residuals.rows), least);
}

function refuse(message: string): never {
  throw new InputError("INVALID_OPTION", message);
}

export function checkOptions(options: BvarOptions, series: number): void {
  const { prior, lags = 1, ownLags, df = series + 2 } = options;
  for (const name of ["otherTightness", "ownLags", "ownDecay"] as const) {
    if (prior === "conjugate" && options[name] !== undefined) {
      refuse(`The conjugate prior treats own and other lags alike. Drop ${name}, or the prior.`);
    }
  }
  for (const name of ["target", "centers", "scales"] as const) {
    const values = options[name];
    if (Array.isArray(values) && values.length !== series) {
      refuse(`${name} has ${values.length} values, but there are ${series} series.`);
    }
  }
  if ((ownLags ?? lags) < lags) refuse(`ownLags must be at least lags, which is ${lags}.`);
  if (df <= series + 1) refuse(`df must exceed the series plus one, ${series + 1}.`);
  if (options.seasonTightness !== undefined && options.season === undefined) {
    refuse("seasonTightness needs season, the number of rows in a cycle.");
  }
}

/** The fewest rows of a fit. */
export function leastRows({ lags, ownLags = lags }: BvarSettings): number {
  return ownLags + 2;
}

export function settle({ values, length, frequency }: Panel, options: BvarOptions): BvarSettings {
  const series = values.columns;
  checkOptions(options, series);
  const { ownLags = Number.POSITIVE_INFINITY, target } = options;
  const lags = options.lags ?? Math.min(defaultLags(frequency, length), ownLags);
  const longest = options.ownLags ?? lags;
  requireRows(length, longest + 2, `A lag of ${longest}`, "Add rows or lower lags.");
  const priorMean = (column: number): number => {
    if (target !== undefined) return Number(target === "random-walk");
    const own = values.column(column);
    return wanders(own) ? 1 : firstAutocorrelation(own);
  };
  return {
    ...options,
    lags,
    target: Array.isArray(target) ? target : tabulate(series, priorMean),
    centers: options.centers ?? tabulate(series, (column) => mean(values.column(column))),
    scales:
      options.scales ??
      tabulate(series, (column) => innovationScale(values.columnRange(column, column + 1), lags)),
    df: options.df ?? series + 2,
  };
}
