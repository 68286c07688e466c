import { tabulate } from "../../../base/arrays";
import { InputError, type Warning } from "../../../base/errors";
import { formatNumber, plural } from "../../../base/text";
import { add } from "../../../engine/algebra";
import { multiply } from "../../../engine/dense";
import type { Run } from "../../../engine/job";
import { Matrix } from "../../../engine/matrix";
import type { ParameterMap } from "../../../engine/varma";
import { requireRows } from "../../../model/origins";
import { robustScatter } from "../../../stats/ranks/scatter";
import { estimate, type Fitted } from "../estimate";
import { methods } from "../methods";
import { design } from "../regression";
import { parameterMap } from "../restrictions";
import type { Sample } from "../sample";
import type { VarmaSpec } from "../schema";
import { invalidOption, withOrders } from "../settings";
import { CoefficientTable } from "../table";
import { Units } from "../units";
import { RankEquations, spectralRadii } from "./equations";
import { type RankFit, solveRankEquations } from "./search";
import { withoutWildValues } from "./wild-values";

const mostCoefficients = 200;
const worstCondition = 30;

/** The free lag coefficients, which fill the table's first `width` columns. */
function freeLags({ links, size }: ParameterMap, series: number, width: number): FreeLags {
  const all = tabulate(links.rows, (at) => links.row(at));
  const own = all.slice(0, size).filter(([, column]) => column < width);
  if (own.length > mostCoefficients) {
    throw new InputError(
      "MODEL_TOO_LARGE",
      `varma: method "rank" takes up to ${mostCoefficients} lag coefficients, and this model has ` +
        `${own.length}. Use fewer series or lags, or method "exact" with trim.`,
    );
  }
  const basis = new Matrix(own.length, series * width);
  for (const [row, column, parameter, weight] of all) {
    const at = own.findIndex((link) => link[2] === parameter);
    if (at >= 0) basis.set(at, row * width + column, weight);
  }
  return { basis, entries: own.map(([row, column]) => row * width + column) };
}

interface FreeLags {
  /** A row for each: what it adds to the coefficients, row by row. */
  basis: Matrix;
  /** The coefficient that each equals. */
  entries: number[];
}

/** The coefficients, with the free ones moved to where `given` is not NaN. */
function withStart(coefficients: Matrix, given: Matrix, { basis, entries }: FreeLags): Matrix {
  const moves = Float64Array.from(entries, (at) => given.values[at] - coefficients.values[at] || 0);
  const { values } = multiply(new Matrix(1, moves.length, moves), basis);
  return add(coefficients, new Matrix(coefficients.rows, coefficients.columns, values));
}

function rankWarnings({ convergence, errors }: RankFit): Warning[] {
  const { converged, reason, iterations, distance = 0, condition = 1 } = convergence;
  const remedy =
    reason === "stalled"
      ? "Lower the orders, use fewer series, or difference those that trend."
      : "Raise maxIterations.";
  const doubts: [found: boolean, code: string, message: string][] = [
    [
      !converged,
      "NOT_CONVERGED",
      `After ${plural(iterations, "step")}, the rank equations are still ` +
        `${formatNumber(Math.sqrt(distance), 2)} standard errors from zero. ${remedy}`,
    ],
    [
      condition > worstCondition,
      "SINGULAR_INFORMATION",
      `The ranks barely respond to some combination of the coefficients, so ` +
        `${errors ? "the standard errors are unreliable" : "there are no standard errors"}. ` +
        "Lower an order, or fix some entries.",
    ],
  ];
  return doubts.filter(([present]) => present).map(([, code, message]) => ({ code, message }));
}

/**
 * Liu's R-estimate of the lag coefficients, from the Gaussian one. Ranks say nothing of the mean
 * and sigma, which are then the Gaussian estimates given those coefficients.
 */
export async function estimateByRanks(sample: Sample, spec: VarmaSpec, run: Run): Promise<Fitted> {
  const { series, data, scales, exog } = sample;
  const table = new CoefficientTable(series, spec);
  const units = new Units(sample, spec, table, design(spec, exog, new Float64Array(0), exog.rows));
  const fixed = table.flatten(spec.fixed ?? {}, "fixed");
  const width = table.positions("ar", "ma").length;
  const free = freeLags(parameterMap(spec, table, fixed, units), series.length, width);
  const { tolerance, maxIterations } = methods.exact;
  const gaussian = withOrders(
    { ...spec, method: "exact", tolerance, maxIterations, start: undefined, starts: undefined },
    spec,
  );
  if (free.entries.length === 0) return estimate(sample, gaussian, run);
  requireRows(data.rows, 10 * series.length, 'Method "rank"', "Use fewer series.");

  const first = await estimate(
    withoutWildValues(sample, spec),
    { ...gaussian, information: "none" },
    run,
  );
  const lagsOf = (values: Matrix): Matrix => units.toEngine(values).columnRange(0, width);
  const given = lagsOf(table.flatten(spec.start ?? {}, "start"));
  const start = withStart(lagsOf(first.parameters.table), given, free);
  // Only the first rows feel the centre. A robust one keeps the residuals in place as the search moves.
  const centre = robustScatter(data).centre.map((own, at) => {
    const held = spec.intercept ? spec.fixed?.mean?.[at] : 0;
    return typeof held === "number" ? (held - sample.centres[at]) / scales[at] : own;
  });
  const errors = data.map((value, _, at) => value - centre[at]);
  const [arRadius, maRadius] = spectralRadii(start, spec.lags);
  if (!(arRadius < 1 && maRadius < 1.001)) {
    throw invalidOption(
      'method "rank" needs a stationary and invertible model. Change start or fixed.',
    );
  }
  const equations = new RankEquations(errors, start, free.basis, spec, scales);
  const found = await solveRankEquations(equations, start, spec, run);

  const inTable = (lags: Matrix, rest: Matrix): Matrix => {
    const own = units.lags(lags);
    return rest.map((value, row, column) => (column < width ? own.get(row, column) : value));
  };
  const held = inTable(found.coefficients, fixed).map((value, row, column) =>
    Number.isNaN(fixed.get(row, column)) ? value : fixed.get(row, column),
  );
  const { parameters, warnings } = await estimate(
    sample,
    { ...gaussian, fixed: table.nestGiven(held), restrictions: undefined, starts: 1 },
    run,
  );
  const cancellation = first.warnings.filter(({ code }) => code === "NEAR_CANCELLATION");
  return {
    parameters: {
      ...parameters,
      errors: found.errors &&
        parameters.errors && {
          ...parameters.errors,
          table: inTable(found.errors, parameters.errors.table),
        },
      size: { ...parameters.size, parameters: first.parameters.size.parameters },
      convergence: found.convergence,
    },
    warnings: [...rankWarnings(found), ...cancellation, ...warnings].filter(
      ({ code }, at, all) => all.findIndex((other) => other.code === code) === at,
    ),
  };
}
