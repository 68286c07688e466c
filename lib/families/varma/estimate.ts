import { sum } from "../../base/arrays";
import type { Warning } from "../../base/errors";
import type { Run } from "../../engine/job";
import { type Estimate, estimateVarma } from "../../engine/varma";
import { order } from "../../model/linear/process";
import { requireRows } from "../../model/origins";
import { methods } from "./methods";
import type { VarmaConvergence, VarmaParameters } from "./parameters";
import { design, firstRow, inputCentres, linearForm } from "./regression";
import { parameterMap } from "./restrictions";
import type { Sample } from "./sample";
import type { VarmaSpec } from "./schema";
import { CoefficientTable } from "./table";
import { Units } from "./units";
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
  const units = new Units(sample, spec, table, design(spec, exog, centres, exog.rows));
  const { levels, inputs, origin } = units;
  const fixed = table.flatten(spec.fixed ?? {}, "fixed");
  const map = parameterMap(spec, table, fixed, units);
  const coefficients = Math.max(0, map.size - (series.length * (series.length + 1)) / 2);
  requireEnoughRows(sample, spec, coefficients);

  const start = spec.start && units.toEngine(table.flatten(spec.start, "start"));
  const information = chooseInformation(spec, map.size, inputs.columns > 0);
  const found = await estimateVarma(
    { ...spec, data, levels, inputs, origin, map, start, information, em: spec.em ?? {} },
    run,
  );

  // Fixed entries come back to the bit, and so in the polynomials too unless those are products.
  const values = units.coefficients(found.table).map((value, row, column) => {
    const held = fixed.get(row, column);
    return Number.isNaN(held) ? value : held;
  });
  const ar = spec.seasonal?.lags ? units.lags(found.ar) : table.part(values, "ar");
  const multiplied = spec.seasonal?.maLags || map.orthogonal;
  const ma = multiplied ? units.lags(found.ma) : table.part(values, "ma");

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
      sigma: units.covariance(found.sigma),
      fitRows: exog.rows,
      spectralRadius: found.arRadius,
      maRadius: found.maRadius,
      table: values,
      centres,
      errors: found.errors && units.errors(found.errors),
      logLikelihood,
      conditionalLogLikelihood: conditional ? found.objective - climbed : undefined,
      size: { logDeterminant, rows, series: series.length, parameters: coefficients },
      convergence: describeConvergence(found, spec, climbed),
    },
    warnings: fitWarnings(found, spec, data.rows, information !== undefined),
  };
}
