import { InputError } from "../../base/errors";
import { plural, quote } from "../../base/text";
import { Matrix } from "../../engine/matrix";
import { describeCell, Panel } from "../../panel/panel";
import { columnIndex } from "../../panel/tabular";
import type { Frequency } from "../../panel/time/step";
import { requireRows } from "../origins";
import { fredTransforms, type TransformName, type TransformOption } from "./options";

/** z_t = d(L) w_t, where w_t is x_t, log x_t or x_t / x_{t-1} - 1. */
export interface Transform {
  base: "level" | "log" | "growth";
  /** d_0 = 1, d_1, ...: the product of the differences. */
  polynomial: readonly number[];
}

export const seasonalPeriods: Partial<Record<Frequency, number>> = {
  "half-yearly": 2,
  quarterly: 4,
  monthly: 12,
  weekly: 52,
  weekdays: 5,
  daily: 7,
  hourly: 24,
};

export function multiplyPolynomials(left: readonly number[], right: readonly number[]): number[] {
  const product = new Array<number>(left.length + right.length - 1).fill(0);
  for (const [power, factor] of left.entries()) {
    if (factor === 0) continue;
    for (const [other, value] of right.entries()) product[power + other] += factor * value;
  }
  return product;
}

function seasonalPeriod(frequency: Frequency): number {
  const period = seasonalPeriods[frequency];
  if (period !== undefined) return period;
  const message = `The dates give "seasonal-diff" no period. Name the lag, as in "diff:12".`;
  throw new InputError("INVALID_OPTION", message);
}

function parseTransform(name: string, frequency: Frequency): Transform {
  let polynomial = [1];
  if (name === "none") return { base: "level", polynomial };
  for (const [, seasonal, lag = 1] of name.matchAll(/(seasonal-)?diff(?::(\d+))?/g)) {
    const zeros = new Array<number>((seasonal ? seasonalPeriod(frequency) : Number(lag)) - 1);
    polynomial = multiplyPolynomials(polynomial, [1, ...zeros.fill(0), -1]);
  }
  const [base] = name.split("-");
  return { base: base === "log" || base === "growth" ? base : "level", polynomial };
}

/** A transform for every series, by name or as one. */
export type ResolvedTransform = string | Readonly<Record<string, string>>;

/** Chooses a transform for a series. */
export type Suggest = (values: Float64Array, frequency: Frequency) => string;

/**
 * Settles each series' transform: as the option says, or else as the panel's file did.
 *
 * @returns Undefined if neither says anything.
 */
export function resolveTransform(
  panel: Panel,
  option: TransformOption | undefined,
  suggest: Suggest,
): ResolvedTransform | undefined {
  const { series, source } = panel;
  if (option === undefined && source.transform === undefined) return undefined;
  let given = new Map<string, TransformName>();
  if (Array.isArray(option)) {
    if (option.length !== series.length) {
      const found = plural(option.length, "entry", "entries");
      const message = `transform has ${found}, but the data have ${series.length} series.`;
      throw new InputError("INVALID_OPTION", message);
    }
    given = new Map(series.map((name, column) => [name, option[column]]));
  } else if (typeof option === "object") {
    given = new Map(Object.entries(option));
    for (const name of given.keys()) if (name !== "*") columnIndex(series, name);
  } else if (option !== undefined) {
    given.set("*", option);
  }
  const names = series.map((name, column) => {
    const chosen = given.get(name) ?? given.get("*") ?? source.transform?.get(name) ?? "none";
    if (chosen === "auto") return suggest(panel.values.column(column), panel.frequency);
    return typeof chosen === "number" ? fredTransforms[chosen - 1] : String(chosen);
  });
  return new Set(names).size === 1
    ? names[0]
    : Object.fromEntries(series.map((name, column) => [name, names[column]]));
}

/** The transforms of these series, from the `transform` of a resolved spec. */
export function transformsOf(
  { series, frequency }: Pick<Panel, "series" | "frequency">,
  resolved: TransformOption = "none",
): Transform[] {
  const names = new Map(typeof resolved === "object" ? Object.entries(resolved) : []);
  const common = parseTransform(typeof resolved === "string" ? resolved : "none", frequency);
  return series.map((name) =>
    names.has(name) ? parseTransform(String(names.get(name)), frequency) : common,
  );
}

/** How many first rows the transforms use up. */
export function rowsLost(transforms: readonly Transform[]): number {
  return transforms.reduce(
    (most, { base, polynomial }) => Math.max(most, polynomial.length - Number(base !== "growth")),
    0,
  );
}

export function changesData(transforms: readonly Transform[]): boolean {
  return transforms.some(({ base, polynomial }) => base !== "level" || polynomial.length > 1);
}

/** w_t, or NaN where there is none. */
export function toBase(levels: Float64Array, base: Transform["base"]): Float64Array {
  if (base === "level") return levels;
  return levels.map((value, row) => {
    const result = base === "log" ? Math.log(value) : value / levels[row - 1] - 1;
    return Number.isFinite(result) ? result : Number.NaN;
  });
}

/** d(L) w_t, or NaN where a term is missing. */
export function applyPolynomial(values: Float64Array, polynomial: readonly number[]): Float64Array {
  const result = new Float64Array(values.length).fill(Number.NaN, 0, polynomial.length - 1);
  for (const [lag, factor] of polynomial.entries()) {
    if (factor === 0) continue;
    for (let row = lag; row < values.length; row++) result[row] += factor * values[row - lag];
  }
  return result;
}

/** @throws {@link InputError} `TRANSFORM_DOMAIN`, naming a cell that has no log or growth rate. */
export function requireDomain(levels: Panel, transforms: readonly Transform[]): void {
  for (const [column, { base }] of transforms.entries()) {
    if (base === "level") continue;
    const values = levels.values.column(column);
    const row = values.findIndex((value) => (base === "log" ? value <= 0 : value === 0));
    if (row < 0) continue;
    throw new InputError(
      "TRANSFORM_DOMAIN",
      `The transform ${quote(base)} needs ${base === "log" ? "positive" : "nonzero"} values, but ` +
        `found ${values[row]} in ${describeCell(levels.index, row, levels.series[column])}. ` +
        'Give that series another transform, such as "diff".',
    );
  }
}

/** The transformed values, without the first `rowsLost` rows. */
export function transformValues(levels: Matrix, transforms: readonly Transform[]): Matrix {
  const lost = rowsLost(transforms);
  const columns = transforms.map(({ base, polynomial }, column) =>
    applyPolynomial(toBase(levels.column(column), base), polynomial).subarray(lost),
  );
  return Matrix.fromRows(columns, levels.rows - lost).transpose();
}

export function transformPanel(levels: Panel, transforms: readonly Transform[]): Panel {
  const lost = rowsLost(transforms);
  requireRows(levels.length, lost + 1, "The transform", "Add rows or take fewer differences.");
  if (!changesData(transforms)) return new Panel(levels.values, levels.series, levels.index);
  const values = transformValues(levels.values, transforms);
  return new Panel(values, levels.series, levels.index.slice(lost, levels.length));
}
