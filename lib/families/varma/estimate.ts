import { sum, tabulate } from "../../base/arrays";
import { InputError, type Warning } from "../../base/errors";
import type { Run } from "../../engine/job";
import {
  type Estimate,
  type EstimateRequest,
  estimateVarma,
  type ParameterMap,
} from "../../engine/varma";
import { order } from "../../model/linear/process";
import { requireRows } from "../../model/origins";
import { methods } from "./methods";
import type { VarmaConvergence, VarmaParameters } from "./parameters";
import { design, firstRow, inputCentres, linearForm } from "./regression";
import { parameterMap } from "./restrictions";
import type { Sample } from "./sample";
import type { VarmaSpec } from "./schema";
import { invalidOption } from "./settings";
import { CoefficientTable } from "./table";
import { Units } from "./units";
import { fitWarnings } from "./warnings";

/** Beyond these many parameters, the observed and then any information costs more than the fit. */
const mostObserved = 400;
const mostExpected = 3000;
/** The most coefficients for which a dense system is solved. */
const mostJoint = 5000;

function chooseInformation(
  spec: VarmaSpec,
  { size: parameters }: ParameterMap,
  coefficients: number,
  dynamic: boolean,
): string | undefined {
  if (spec.information === "none") return undefined;
  if (spec.method === "iols") {
    const levelsAreTime = spec.exog === undefined || dynamic;
    return levelsAreTime && coefficients <= mostExpected ? "sandwich" : undefined;
  }
  if (!methods[spec.method].maximizes) return undefined;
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

function requireTractable(spec: VarmaSpec, table: CoefficientTable, coefficients: number): void {
  if (methods[spec.method].joint && coefficients > mostJoint) {
    throw new InputError(
      "MODEL_TOO_LARGE",
      `varma: method "${spec.method}" would solve for ${coefficients} coefficients at once. ` +
        'Use method "iols", or lower Kronecker indices.',
    );
  }
  const holed = (spec.components ?? []).some(({ maLags }, row) =>
    table
      .positions("ma")
      .some((at, index) => index < maLags * table.series.length && !table.has(row, at)),
  );
  if (holed && spec.method === "em") {
    throw invalidOption(
      'these components hold single MA entries at zero, which method "em" cannot. Use "exact".',
    );
  }
}

function iolsRequest({ iols = {} }: VarmaSpec, rows: number): EstimateRequest["iols"] {
  const { damping = 1, fallback = true, innovations, bandwidth = Math.floor(rows ** 0.2) } = iols;
  return { damping, fallback, ...(innovations === "weak" && { bandwidth }) };
}

/** What IOLS adds to `convergence`, in the data's units. */
function describePasses(
  { reason, fellBack, contraction, gradient }: Estimate,
  table: CoefficientTable,
  { links, size }: ParameterMap,
  { unit }: Units,
): Partial<VarmaConvergence> {
  const end = table.groups.slice(0, -2).flat().length;
  const units = tabulate(size, (at) => links.row(at))
    .filter(([, column]) => column < end)
    .map(([row, column]) => unit.get(row, column));
  const scaled = gradient.map((value, row, column) => (value * units[row]) / units[column]);
  return {
    ...(reason === "stalled" && { reason: "inadmissible" }),
    fallback: fellBack,
    contraction,
    ...(gradient.rows > 0 && { gradient: scaled.toRows() }),
  };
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

  requireTractable(spec, table, coefficients);
  const { longLags = 0 } = spec;
  const longRows = longLags * (series.length + 1) + inputs.columns + series.length;
  requireRows(data.rows, longRows, `longLags = ${longLags}`, "Lower it.");

  const padded = spec.presample === "zero";
  const presample = Float64Array.from(
    padded ? scales : [],
    (scale, at) => -sample.centres[at] / scale,
  );
  const start = spec.start && units.toEngine(table.flatten(spec.start, "start"));
  const information = chooseInformation(spec, map, coefficients, inputs.columns > 0);
  const found = await estimateVarma(
    {
      ...spec,
      data,
      levels,
      inputs,
      origin,
      map,
      start,
      information,
      presample,
      longLags,
      em: spec.em ?? {},
      iols: iolsRequest(spec, data.rows),
    },
    run,
  );

  // Fixed entries come back to the bit, and so in the polynomials too unless those are products.
  const values = units.coefficients(found.table).map((value, row, column) => {
    const held = fixed.get(row, column);
    return Number.isNaN(held) ? value : held;
  });
  const ar = spec.seasonal?.lags ? units.lags(found.ar) : table.reduced(values, "ar");
  const multiplied = spec.seasonal?.maLags || map.orthogonal;
  const ma = multiplied ? units.lags(found.ma) : table.reduced(values, "ma");

  const jacobian = (unused: number): number =>
    sum(scales.map((scale, index) => (counts[index] - unused) * Math.log(scale)));
  const logLikelihood = found.logLikelihood - jacobian(0);
  const conditional = spec.method === "conditional";
  const climbed = jacobian(conditional ? Math.max(order(ar), padded ? order(ma) : 0) : 0);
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
      convergence: {
        ...describeConvergence(found, spec, climbed),
        ...(spec.method === "iols" && describePasses(found, table, map, units)),
      },
    },
    warnings: fitWarnings(found, spec, data.rows, information !== undefined && !found.fellBack),
  };
}
