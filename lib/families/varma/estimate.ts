import { sum, tabulate } from "../../base/arrays";
import { InputError, type Warning } from "../../base/errors";
import { listNames } from "../../base/text";
import { beside } from "../../engine/algebra";
import type { Run } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import { type Estimate, estimateVarma } from "../../engine/varma";
import { order } from "../../model/linear/process";
import { requireRows } from "../../model/origins";
import { methods } from "./methods";
import type { VarmaConvergence, VarmaParameters } from "./parameters";
import { type Design, design, firstRow, inputCentres, linearForm } from "./regression";
import { parameterMap, type Scaling } from "./restrictions";
import { dependentColumns, rootMeanSquare, type Sample } from "./sample";
import type { VarmaSpec } from "./schema";
import { CoefficientTable } from "./table";
import { fitWarnings } from "./warnings";

/** Beyond these many parameters, the observed and then any information costs more than the fit. */
const mostObserved = 400;
const mostExpected = 3000;

function chooseInformation(
  spec: VarmaSpec,
  parameters: number,
  dynamic: boolean,
): string | undefined {
  if (spec.information === "none" || !methods[spec.method].maximizes) return undefined;
  if (spec.information !== "auto") return spec.information;
  if (parameters > mostExpected) return undefined;
  return parameters <= mostObserved || dynamic ? "observed" : "expected";
}

/** The rows needed to leave a full-rank covariance after `coefficients` are fitted. */
export function leastRows(spec: VarmaSpec, series: number, coefficients: number): number {
  const { period = 0, lags = 0, maLags = 0 } = spec.seasonal ?? {};
  const reach = Math.max(spec.lags + period * lags, spec.maLags + period * maLags);
  return firstRow(spec) + reach + Math.ceil(coefficients / series) + series + 1;
}

function requireEnoughRows(sample: Sample, spec: VarmaSpec, coefficients: number): void {
  requireRows(
    sample.exog.rows,
    leastRows(spec, sample.series.length, coefficients),
    `A VARMA(${spec.lags},${spec.maLags}) of these series`,
    'Lower the orders, use fewer series, or try model "sparse-var".',
  );
}

/** The regressors at unit size, and the size that each of them had. */
function scaleRegressors(
  table: CoefficientTable,
  { levels, inputs }: Design,
): Design & { sizes: Map<unknown, number> } {
  const [, , inputColumns, , , levelColumns] = table.groups;
  const columns = [...levelColumns, ...inputColumns];
  const all = beside([levels, inputs]);
  const sizes = tabulate(all.columns, (column) => rootMeanSquare(all.column(column)) || 1);
  const scaled = all.map((value, _, column) => value / sizes[column]);
  const names = columns.map(({ term, predictor, lag }) =>
    predictor === null ? term : `${predictor} at lag ${lag}`,
  );
  const culprits = all.columns === 0 ? [] : dependentColumns(scaled, names);
  if (culprits.length > 0) {
    throw new InputError(
      "COLLINEAR_SERIES",
      `The regressors ${listNames(culprits)} add nothing to the mean and the other exogenous terms. Leave them out.`,
    );
  }
  return {
    levels: scaled.columnRange(0, levels.columns),
    inputs: scaled.columnRange(levels.columns),
    sizes: new Map(columns.map((column, index) => [column, sizes[index]])),
  };
}

function scaling(sample: Sample, table: CoefficientTable, sizes: Map<unknown, number>): Scaling {
  const { series, scales, centres } = sample;
  const divisors = table.columns.map(
    (column) => sizes.get(column) ?? scales[series.indexOf(column.predictor ?? "")],
  );
  const unit = Matrix.build(
    series.length,
    divisors.length,
    (row, at) => scales[row] / divisors[at],
  );
  const shift = unit.map((_, row, at) => (table.columns[at].term === "mean" ? centres[row] : 0));
  return { unit, shift };
}

function describeConvergence(found: Estimate, spec: VarmaSpec, jacobian: number): VarmaConvergence {
  const { reason, iterations, evaluations, rate } = found;
  const history = Array.from(found.history, (value) => value - jacobian);
  return {
    converged: reason === "converged",
    reason,
    iterations,
    evaluations,
    starts: Array.from(found.startValues, (value) =>
      Number.isFinite(value) ? value - jacobian : null,
    ),
    ...(spec.method === "em" && { history, rate }),
  };
}

export interface Fitted {
  parameters: VarmaParameters;
  warnings: Warning[];
}

/** Estimates a model of known orders, and returns it in the data's units. */
export async function estimate(sample: Sample, spec: VarmaSpec, run: Run): Promise<Fitted> {
  const { series, data, scales, counts, exog } = sample;
  requireEnoughRows(sample, spec, 0);
  const table = new CoefficientTable(series, spec);
  const centres = inputCentres(spec, exog);
  const { levels, inputs, sizes } = scaleRegressors(table, design(spec, exog, centres, exog.rows));
  const { unit, shift } = scaling(sample, table, sizes);
  const fixed = table.flatten(spec.fixed ?? {}, "fixed");
  const map = parameterMap(spec, table, fixed, { unit, shift });
  const coefficients = Math.max(0, map.size - (series.length * (series.length + 1)) / 2);
  requireEnoughRows(sample, spec, coefficients);

  const start =
    spec.start &&
    table
      .flatten(spec.start, "start")
      .map((value, row, column) => (value - shift.get(row, column)) / unit.get(row, column));
  const information = chooseInformation(spec, map.size, inputs.columns > 0);
  const found = await estimateVarma(
    { ...spec, data, levels, inputs, map, start, information, em: spec.em ?? {} },
    run,
  );

  const lags = (blocks: Matrix): Matrix =>
    blocks.map((value, row, column) => (value * scales[row]) / scales[column % series.length]);
  const covariance = (matrix: Matrix): Matrix =>
    matrix.map((value, row, column) => value * (scales[row] * scales[column]));
  const values = found.table.map((value, row, column) => {
    const depth = table.depth(row, column);
    if (depth <= 0) return Number(depth === 0);
    const held = fixed.get(row, column);
    return Number.isNaN(held) ? shift.get(row, column) + unit.get(row, column) * value : held;
  });
  // Without a product to multiply out, the table has the fixed entries to the bit.
  const ar = spec.seasonal?.lags ? lags(found.ar) : table.part(values, "ar");
  const ma = spec.seasonal?.maLags || map.orthogonal ? lags(found.ma) : table.part(values, "ma");
  const errors = found.errors && {
    table: found.errors.table.map((value, row, column) =>
      table.depth(row, column) > 0 ? value * unit.get(row, column) : 0,
    ),
    sigma: covariance(found.errors.sigma),
    meanCovariance: covariance(found.errors.meanCovariance),
  };

  const jacobian = (unused: number): number =>
    sum(scales.map((scale, index) => (counts[index] - unused) * Math.log(scale)));
  const logLikelihood = found.logLikelihood - jacobian(0);
  const conditional = spec.method === "conditional";
  const climbed = jacobian(conditional ? order(ar) : 0);
  const rows = sum(counts) / series.length;
  const logDeterminant = (-2 * logLikelihood) / rows - series.length * (1 + Math.log(2 * Math.PI));
  return {
    parameters: {
      process: linearForm(spec, table, values, { ar, ma, centres }),
      sigma: covariance(found.sigma),
      fitRows: exog.rows,
      spectralRadius: found.arRadius,
      maRadius: found.maRadius,
      table: values,
      centres,
      errors,
      logLikelihood,
      conditionalLogLikelihood: conditional ? found.objective - climbed : undefined,
      size: { logDeterminant, rows, series: series.length, parameters: coefficients },
      convergence: describeConvergence(found, spec, climbed),
    },
    warnings: fitWarnings(found, spec, data.rows, information !== undefined),
  };
}
