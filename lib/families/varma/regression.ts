import { mean, tabulate } from "../../base/arrays";
import { add, beside, subtract, timesTranspose } from "../../engine/algebra";
import { multiply } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import { lagMatrix, ones } from "../../model/design";
import { type LinearProcess, order, recurse } from "../../model/linear/process";
import type { VarmaSettings, VarmaSpec } from "./schema";
import { type CoefficientTable, exogLags } from "./table";

/** The first row that has all its exogenous lags. The likelihood covers the rows from it on. */
export function firstRow({ exog }: Pick<VarmaSpec, "exog">): number {
  return exog?.lags ?? 0;
}

/** The regressors, time x column, from the first row on. */
export interface Design {
  /** They shift the mean: the constant, the trend, and exogenous series with a level effect. */
  levels: Matrix;
  /** They pass through the AR part. Each is less its centre, and zero before the first row. */
  inputs: Matrix;
}

function laggedExog(spec: VarmaSettings, exog: Matrix, end: number): Matrix {
  return lagMatrix(exog, exogLags(spec), firstRow(spec), end);
}

/** The dynamic regressors' averages, at which the process is taken to have stood before the data. */
export function inputCentres(spec: VarmaSettings, exog: Matrix): Float64Array {
  const lagged = laggedExog(spec, exog, exog.rows);
  const count = spec.exogEffect === "dynamic" ? lagged.columns : 0;
  return Float64Array.from({ length: count }, (_, column) =>
    spec.intercept ? mean(lagged.column(column)) : 0,
  );
}

/** @param exog - As many rows of the exogenous series as rows up to `end` read. */
export function design(
  spec: VarmaSettings,
  exog: Matrix,
  centres: Float64Array,
  end: number,
): Design {
  const first = firstRow(spec);
  const none = new Matrix(end - first, 0);
  const lagged = laggedExog(spec, exog, end);
  const dynamic = spec.exogEffect === "dynamic";
  return {
    levels: beside([
      spec.intercept ? ones(end - first) : none,
      spec.trend ? Matrix.build(end - first, 1, (row) => first + row) : none,
      dynamic ? none : lagged,
    ]),
    inputs: dynamic ? lagged.map((value, _, column) => value - centres[column]) : none,
  };
}

/** Each row's mean, given the regressors. */
export function meanPath(
  table: CoefficientTable,
  values: Matrix,
  ar: Matrix,
  { levels, inputs }: Design,
): Matrix {
  const dynamic = inputs.columns > 0;
  const shifting = dynamic
    ? table.positions("mean", "trend")
    : table.positions("mean", "trend", "exog");
  const shifted = timesTranspose(levels, values.selectColumns(shifting));
  if (!dynamic) return shifted;
  const drive = timesTranspose(inputs, table.reduced(values, "exog"));
  return add(shifted, recurse(ar, new Matrix(order(ar), ar.rows), drive, 1));
}

function block(blocks: Matrix, index: number, width: number): Matrix {
  return blocks.columnRange(index * width, (index + 1) * width);
}

/** The coefficients of A(L) B(L), where B(L) has blocks of this width. */
function throughAr(ar: Matrix, blocks: Matrix, width: number): Matrix {
  const count = blocks.columns / width;
  const zero = new Matrix(ar.rows, width);
  const result = tabulate(count + order(ar), (lag) =>
    lag < count ? block(blocks, lag, width) : zero,
  );
  for (let lag = 1; lag <= order(ar); lag++) {
    const part = multiply(block(ar, lag - 1, ar.rows), blocks);
    for (let index = 0; index < count; index++) {
      result[lag + index] = subtract(result[lag + index], block(part, index, width));
    }
  }
  return beside(result);
}

/** The model in the library's one linear form. With a trend, the intercept is that of row 0. */
export function linearForm(
  spec: VarmaSpec,
  table: CoefficientTable,
  values: Matrix,
  { ar, ma, centres }: { ar: Matrix; ma: Matrix; centres: Float64Array },
): LinearProcess {
  const { mean: level, trend } = table.nest(values);
  const exog = table.reduced(values, "exog");
  const size = ar.rows;
  const intercept = Float64Array.from(level, (own, row) => {
    const lagged = ar.row(row).reduce((total, weight, column) => {
      const lag = Math.floor(column / size) + 1;
      return total + weight * (level[column % size] - lag * trend[column % size]);
    }, 0);
    return centres.reduce(
      (rest, centre, column) => rest - centre * exog.get(row, column),
      own - lagged,
    );
  });
  const shifts = spec.exog !== undefined && spec.exogEffect === "level";
  return {
    intercept,
    ar,
    ma,
    exog: shifts ? throughAr(ar, exog, spec.exog?.series.length ?? 1) : exog,
    firstExogLag: spec.exog?.contemporaneous ? 0 : 1,
  };
}
