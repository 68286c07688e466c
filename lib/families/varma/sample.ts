import { mean, tabulate } from "../../base/arrays";
import { InputError } from "../../base/errors";
import { listNames, quote } from "../../base/text";
import { centered, diagonal } from "../../engine/algebra";
import { covarianceRoot, crossProduct } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import { splitRoles } from "../../model/exog";
import { requireRows } from "../../model/origins";
import type { Panel } from "../../panel/panel";
import { firstRow } from "./regression";
import type { VarmaSettings } from "./schema";

/** The rows that a likelihood covers, in the units that the engine works in. */
export interface Sample {
  series: readonly string[];
  /** (value - centre) / scale, with NaN in the gaps. */
  data: Matrix;
  centres: number[];
  scales: number[];
  /** How many values each series has. */
  counts: number[];
  /** Every row of the exogenous series, as given. */
  exog: Matrix;
}

export function requireCompleteExog(panel: Panel, { exog }: Pick<VarmaSettings, "exog">): void {
  if (exog === undefined) return;
  panel.select(exog.series).requireComplete("Exogenous series must be complete: fill their gaps.");
}

export function rootMeanSquare(values: Float64Array, centre: number = 0): number {
  return Math.sqrt(mean(values.map((value) => (value - centre) ** 2)));
}

function observed(values: Matrix): Float64Array[] {
  return tabulate(values.columns, (column) =>
    values.column(column).filter((value) => !Number.isNaN(value)),
  );
}

/** Makes gaps of the `share` lowest and the `share` highest values of each series. */
function trimTails(values: Matrix, share: number): Matrix {
  const bounds = observed(values).map((column) => {
    const cut = Math.floor(share * column.length);
    column.sort();
    return [column[cut], column[column.length - 1 - cut]];
  });
  return values.map((value, _, column) =>
    value < bounds[column][0] || value > bounds[column][1] ? Number.NaN : value,
  );
}

/** The names of the columns that earlier ones explain exactly. */
export function dependentColumns(values: Matrix, names: readonly string[]): string[] {
  const pivots = diagonal(covarianceRoot(crossProduct(values)));
  return names.filter((_, column) => pivots[column] === 0);
}

/** With a series that the others determine, the likelihood has no maximum. */
function requireIndependent(data: Matrix, series: readonly string[]): void {
  const complete = tabulate(data.rows, (row) => data.row(row)).filter(
    (row) => !row.some(Number.isNaN),
  );
  if (complete.length < series.length + 2) return;
  const culprits = dependentColumns(centered(Matrix.fromRows(complete)), series);
  if (culprits.length === 0) return;
  throw new InputError(
    "COLLINEAR_SERIES",
    `${listNames(culprits)} can be written exactly in terms of the other series, so the ` +
      "likelihood has no maximum. Leave them out.",
  );
}

/** @throws {@link InputError} If a series is constant, all but empty, or made of the others. */
export function readSample(panel: Panel, settings: VarmaSettings): Sample {
  requireCompleteExog(panel, settings);
  const { series, responses, inputs } = splitRoles(panel, settings);
  const first = firstRow(settings);
  requireRows(panel.length, first + series.length + 2, "varma", "Use fewer series, or more rows.");
  const covered = responses.rowRange(first);
  const values = settings.trim > 0 ? trimTails(covered, settings.trim) : covered;
  const columns = observed(values);
  for (const [index, column] of columns.entries()) {
    if (column.some((value) => value !== column[0])) continue;
    throw new InputError(
      "CONSTANT_SERIES",
      `Series ${quote(series[index])} ${column.length < 2 ? "has next to no values" : "never changes"}, ` +
        "so the likelihood has no maximum. Leave it out.",
    );
  }
  const centres = columns.map((column) => (settings.intercept ? mean(column) : 0));
  const scales = columns.map((column, index) => rootMeanSquare(column, centres[index]));
  const data = values.map((value, _, column) => (value - centres[column]) / scales[column]);
  requireIndependent(data, series);
  return {
    series,
    data,
    centres,
    scales,
    counts: columns.map(({ length }) => length),
    exog: inputs,
  };
}
