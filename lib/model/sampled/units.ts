import { mean, tabulate } from "../../base/arrays";
import { beside, innerProduct, leastSquares } from "../../engine/algebra";
import { Matrix } from "../../engine/matrix";
import type { StandardForms } from "../../engine/sampling";
import { lagMatrix, lagRange, ones } from "../design";
import type { Roles } from "../exog";
import { type LinearProcess, linearProcess } from "../linear/process";
import { spreads } from "../validation";
import type { SampledSpec } from "./options";

/** The sampler sees (value - center) / scale. The series come first, then the exogenous ones. */
export interface Units {
  centers: Float64Array;
  scales: Float64Array;
}

/** Each series' residual deviation in an AR(1), and at least a thousandth of its own. */
export function innovationScales(responses: Matrix): number[] {
  const rows = responses.rows - 1;
  const floors = spreads(responses).map((spread) => spread / 1000);
  return tabulate(responses.columns, (series) => {
    const own = responses.columnRange(series, series + 1);
    const { residuals } = leastSquares(
      beside([ones(rows), own.rowRange(0, rows)]),
      own.rowRange(1),
    );
    return Math.max(Math.sqrt(innerProduct(residuals, residuals) / rows), floors[series]);
  });
}

export function chooseUnits(
  { responses, inputs }: Roles,
  { standardize, intercept }: SampledSpec,
  scalesOf: (responses: Matrix) => number[],
): Units {
  const all = beside([responses, inputs]);
  const centre = (column: number): number =>
    standardize && intercept ? mean(all.column(column)) : 0;
  return {
    centers: Float64Array.from(tabulate(all.columns, centre)),
    scales: standardize
      ? Float64Array.from([...scalesOf(responses), ...spreads(inputs)])
      : new Float64Array(all.columns).fill(1),
  };
}

/** @param first - The position in the units of the first column. */
export function toUnits(values: Matrix, { centers, scales }: Units, first: number = 0): Matrix {
  return values.map((value, _, at) => (value - centers[first + at]) / scales[first + at]);
}

export function exogLags({ exog }: SampledSpec): number[] {
  return exog ? lagRange(exog.contemporaneous ? 0 : 1, exog.lags) : [];
}

/** Any intercept, then the exogenous series by lag, on rows `first` up to `end`. */
export function knownRegressors(
  spec: SampledSpec,
  units: Units,
  inputs: Matrix,
  first: number,
  end: number,
): Matrix {
  const scaled = toUnits(inputs, units, units.scales.length - inputs.columns);
  const lagged = lagMatrix(scaled, exogLags(spec), first, end);
  return spec.intercept ? beside([ones(end - first), lagged]) : lagged;
}

/** Each is series x columns, in the sampler's units. */
export type Form = Record<Exclude<keyof StandardForms, "radius">, Matrix>;

/** The form that `pick` makes of each part's draws. */
export function formOf(
  forms: StandardForms,
  series: number,
  pick: (draws: Matrix) => Float64Array,
): Form {
  const [known, ar, ma, sigma] = [forms.known, forms.ar, forms.ma, forms.sigma].map(
    (draws) => new Matrix(series, draws.columns / series, pick(draws)),
  );
  return { known, ar, ma, sigma };
}

export interface Innovated {
  process: LinearProcess;
  sigma: Matrix;
}

export function inDataUnits(spec: SampledSpec, units: Units, form: Form): Innovated {
  const { centers, scales } = units;
  const size = form.ar.rows;
  const own = (column: number): number => column % size;
  const input = (column: number): number => size + (column % (scales.length - size));
  const rescale = (part: Matrix, source: (column: number) => number): Matrix =>
    part.map((value, row, column) => (value * scales[row]) / scales[source(column)]);
  const ar = rescale(form.ar, own);
  const exog = rescale(form.known.columnRange(Number(spec.intercept)), input);
  const explained = (row: Float64Array, source: (column: number) => number): number =>
    row.reduce((total, value, column) => total + value * centers[source(column)], 0);
  const intercept = Float64Array.from(
    tabulate(
      size,
      (row) =>
        centers[row] +
        (spec.intercept ? scales[row] * form.known.get(row, 0) : 0) -
        explained(ar.row(row), own) -
        explained(exog.row(row), input),
    ),
  );
  const firstExogLag = exogLags(spec)[0] ?? 1;
  return {
    process: linearProcess(size, { intercept, ar, ma: rescale(form.ma, own), exog, firstExogLag }),
    sigma: form.sigma.map((value, row, column) => value * (scales[row] * scales[column])),
  };
}
