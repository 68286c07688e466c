import { InputError } from "../../base/errors";
import { listNames, quote } from "../../base/text";
import { Matrix } from "../../engine/matrix";
import type { ParameterMap } from "../../engine/varma";
import { columnIndex } from "../../panel/tabular";
import { methods } from "./methods";
import type { Restriction, TermName, VarmaSpec } from "./schema";
import { invalidOption } from "./settings";
import type { CoefficientTable } from "./table";
import type { Units } from "./units";

/** The sum of weight * entry is `value`. Entries are positions in the table, row by row. */
interface Equation {
  weights: Map<number, number>;
  value: number;
}

function requireAllowed(spec: VarmaSpec, term: TermName, use: "fixable" | "restrictable"): void {
  const allowed = methods[spec.method][use];
  if (allowed === undefined || allowed.includes(term)) return;
  const verb = use === "fixable" ? "fix" : "restrict";
  throw invalidOption(
    `method ${quote(spec.method)} can ${verb} only ${listNames(allowed)}, not ${quote(term)}. ` +
      'Use method "exact".',
  );
}

function locate(table: CoefficientTable, label: Restriction["terms"][number]): number {
  const { equation, term, predictor = null, lag = null } = label;
  const row = columnIndex(table.series, equation);
  const column = table.columns.findIndex(
    (known) => known.term === term && known.predictor === predictor && known.lag === lag,
  );
  if (column < 0 || !table.has(row, column)) {
    throw invalidOption(
      `a restriction names ${quote(term)} of ${quote(predictor)} at lag ${lag} in equation ` +
        `${quote(equation)}, which the model lacks. Label terms as coefficients() does.`,
    );
  }
  return row * table.columns.length + column;
}

/** The positions in the table, row by row, that `restrictions` name. */
export function restrictedEntries(spec: VarmaSpec, table: CoefficientTable): Set<number> {
  const labels = (spec.restrictions ?? []).flatMap(({ terms }) => terms);
  return new Set(labels.map((label) => locate(table, label)));
}

/** target -= factor * source, dropping what cancels. */
function eliminate(target: Equation, source: Equation, factor: number): void {
  const less = (value: number, amount: number): number =>
    Math.abs(value - amount) <= 1e-12 * Math.abs(amount) ? 0 : value - amount;
  for (const [entry, weight] of source.weights) {
    const rest = less(target.weights.get(entry) ?? 0, factor * weight);
    if (rest === 0) target.weights.delete(entry);
    else target.weights.set(entry, rest);
  }
  target.value = less(target.value, factor * source.value);
}

/** Gauss-Jordan elimination: each equation is solved for one entry, which no other contains. */
function solveFor(
  equations: readonly Equation[],
  held: Map<number, number>,
): Map<number, Equation> {
  const solved = new Map<number, Equation>();
  for (const [index, equation] of equations.entries()) {
    for (const [entry, weight] of [...equation.weights]) {
      const value = held.get(entry);
      const known =
        value === undefined ? solved.get(entry) : { weights: new Map([[entry, 1]]), value };
      if (known !== undefined) eliminate(equation, known, weight);
    }
    const terms = [...equation.weights].filter(([, weight]) => weight !== 0);
    if (terms.length === 0) {
      if (equation.value === 0) continue;
      throw new InputError(
        "CONTRADICTORY_RESTRICTIONS",
        `restrictions[${index}] contradicts the fixed entries or the restrictions before it.`,
      );
    }
    const [pivot, size] = terms.reduce((best, term) =>
      Math.abs(term[1]) > Math.abs(best[1]) ? term : best,
    );
    const unit = {
      weights: new Map(terms.map(([entry, weight]) => [entry, weight / size])),
      value: equation.value / size,
    };
    for (const other of solved.values()) {
      if (other.weights.has(pivot)) eliminate(other, unit, other.weights.get(pivot) ?? 0);
    }
    solved.set(pivot, unit);
  }
  return solved;
}

/**
 * The tables that meet `fixed` and `restrictions`, in the engine's units.
 *
 * @param fixed - A table in the data's units, with NaN for the free entries.
 */
export function parameterMap(
  spec: VarmaSpec,
  table: CoefficientTable,
  fixed: Matrix,
  { unit, shift }: Units,
): ParameterMap {
  const width = fixed.columns;
  const held = new Map<number, number>();
  for (const [entry, value] of fixed.values.entries()) {
    if (Number.isNaN(value)) continue;
    requireAllowed(spec, table.columns[entry % width].term, "fixable");
    held.set(entry, (value - shift.values[entry]) / unit.values[entry]);
  }
  const equations = (spec.restrictions ?? []).map(({ terms, value }) => {
    const equation: Equation = { weights: new Map(), value };
    for (const label of terms) {
      requireAllowed(spec, label.term, "restrictable");
      const entry = locate(table, label);
      const weights = new Map([[entry, unit.values[entry]]]);
      eliminate(equation, { weights, value: -shift.values[entry] }, -label.weight);
    }
    return equation;
  });
  const solved = solveFor(equations, held);

  const offset = new Matrix(fixed.rows, width);
  const parameters = new Map<number, number>();
  const links: number[][] = [];
  const link = (entry: number, parameter: number, weight: number): void => {
    links.push([Math.floor(entry / width), entry % width, parameter, weight]);
  };
  for (const entry of fixed.values.keys()) {
    offset.values[entry] = held.get(entry) ?? solved.get(entry)?.value ?? 0;
    // The impact matrix's diagonal stands for the variances.
    const [row, column] = [Math.floor(entry / width), entry % width];
    const present = table.has(row, column) || table.onDiagonal(row, column, "impact");
    if (!present || held.has(entry) || solved.has(entry)) continue;
    link(entry, parameters.size, 1);
    parameters.set(entry, parameters.size);
  }
  for (const [pivot, { weights }] of solved) {
    for (const [entry, weight] of weights) {
      const parameter = parameters.get(entry);
      if (parameter !== undefined) link(pivot, parameter, -weight);
    }
  }
  return {
    widths: table.groups.map((group) => group.length),
    period: spec.seasonal?.period ?? 1,
    orthogonal: spec.shocks === "orthogonal",
    seasonalFirst: spec.seasonal?.side === "left",
    offset,
    links: Matrix.fromRows(links),
    size: parameters.size,
  };
}
