import { quote } from "../../base/text";
import { solve } from "../../engine/algebra";
import { Matrix } from "../../engine/matrix";
import { lagRange } from "../../model/design";
import { componentPattern, echelonPattern, type VarmaPattern } from "../../model/pattern";
import type { SomeCoefficients, Structure, TermName, VarmaSpec } from "./schema";
import { invalidOption } from "./settings";

/** What a column of the table multiplies. */
export interface Column {
  term: TermName;
  predictor: string | null;
  lag: number | null;
}

/** Each term's name in `fixed`, `start`, `estimates` and `standardErrors`. */
const termKeys = {
  mean: "mean",
  trend: "trend",
  "lag-zero": "lagZero",
  ar: "ar",
  "seasonal-ar": "seasonalAr",
  exog: "exog",
  ma: "ma",
  "seasonal-ma": "seasonalMa",
  impact: "impact",
} as const satisfies Record<TermName, keyof SomeCoefficients>;

/** Numbers for every coefficient, by term. Blocks are `[lag][equation][predictor]`. */
export interface ByTerm {
  mean: number[];
  trend: number[];
  /** A_0 of an echelon form or of scalar components, by which `ar`, `ma` and dynamic `exog` are multiplied; else empty. */
  lagZero: number[][];
  ar: number[][][];
  ma: number[][][];
  seasonalAr: number[][][];
  seasonalMa: number[][][];
  exog: number[][][];
  /** The unit lower triangle U of sigma = U D U', with D diagonal. */
  impact: number[][];
}

export function exogLags({ exog }: Pick<VarmaSpec, "exog">): number[] {
  return exog === undefined ? [] : lagRange(exog.contemporaneous ? 0 : 1, exog.lags);
}

export function patternOf({ kronecker, components }: Structure): VarmaPattern | undefined {
  return kronecker ? echelonPattern(kronecker) : components && componentPattern(components);
}

function hasShape(value: unknown, [length, ...rest]: readonly number[]): boolean {
  if (length === undefined) return true;
  return (
    Array.isArray(value) && value.length === length && value.every((item) => hasShape(item, rest))
  );
}

/** The layout of a model's coefficients: a row per equation, and a column per regressor. */
export class CoefficientTable {
  /** In the engine's order: AR, MA, inputs, seasonal AR, seasonal MA, lag zero, levels, covariance. */
  readonly groups: readonly (readonly Column[])[];
  readonly columns: readonly Column[];
  /** For each column under a structure, which equations have it. */
  private readonly masks: (boolean[] | undefined)[];

  constructor(
    readonly series: readonly string[],
    private readonly spec: VarmaSpec,
  ) {
    const blocks = (term: TermName, lags: (number | null)[], names = series): Column[] =>
      lags.flatMap((lag) => names.map((predictor) => ({ term, predictor, lag })));
    const single = (term: "mean" | "trend", present: boolean): Column[] =>
      present ? [{ term, predictor: null, lag: null }] : [];
    const { period = 1, lags = 0, maLags = 0 } = spec.seasonal ?? {};
    const seasons = (order: number): number[] => lagRange(1, order).map((lag) => lag * period);
    const exog = blocks("exog", exogLags(spec), spec.exog?.series ?? []);
    const dynamic = spec.exogEffect === "dynamic";
    const pattern = patternOf(spec);
    this.groups = [
      blocks("ar", lagRange(1, spec.lags)),
      blocks("ma", lagRange(1, spec.maLags)),
      dynamic ? exog : [],
      blocks("seasonal-ar", seasons(lags)),
      blocks("seasonal-ma", seasons(maLags)),
      blocks("lag-zero", pattern ? [0] : []),
      [...single("mean", spec.intercept), ...single("trend", spec.trend), ...(dynamic ? [] : exog)],
      blocks("impact", [null]),
    ];
    this.columns = this.groups.flat();
    this.masks = this.columns.map(({ term, predictor, lag }) => {
      const blocks = term === "ar" || term === "ma" ? pattern?.[term] : undefined;
      const block = term === "lag-zero" ? pattern?.lagZero : blocks?.[(lag ?? 0) - 1];
      const at = series.indexOf(predictor ?? "");
      return block?.map((row) => row[at]);
    });
  }

  /** Where the terms' columns are. */
  positions(...terms: TermName[]): number[] {
    return this.columns.flatMap(({ term }, index) => (terms.includes(term) ? [index] : []));
  }

  /** Whether an entry is a coefficient, and not a zero or a one that the model's form sets. */
  has(row: number, column: number): boolean {
    const first = this.columns.length - this.series.length;
    return column < first ? (this.masks[column]?.[row] ?? true) : row > column - first;
  }

  /** Whether an entry is on the diagonal of this term, which for both is all ones. */
  onDiagonal(row: number, column: number, term: "impact" | "lag-zero"): boolean {
    const own = this.columns[column];
    return own.term === term && own.predictor === this.series[row];
  }

  /** One term's columns in the reduced form, where A_0 is the identity. */
  reduced(values: Matrix, term: "ar" | "ma" | "exog"): Matrix {
    const [part, lagZero] = [this.part(values, term), this.part(values, "lag-zero")];
    const outside = term === "exog" && this.spec.exogEffect === "level";
    return outside || lagZero.columns * part.columns === 0 ? part : solve(lagZero, part);
  }

  /** One term's columns of a table. */
  part(values: Matrix, term: TermName): Matrix {
    return values.selectColumns(this.positions(term));
  }

  /** A table's values by term. An absent mean or trend is zero. */
  nest(values: Matrix): ByTerm {
    const entries = Object.entries(termKeys).map(([term, key]) => {
      const part = this.part(values, term as TermName);
      const shape = this.shape(term as TermName);
      if (shape.length === 3) return [key, part.toBlocks(shape[2])];
      if (shape.length === 2 && part.columns === 0) return [key, []];
      const rows = part.toRows();
      return [key, shape.length === 2 ? rows : rows.map(([value = 0]) => value)];
    });
    return Object.fromEntries(entries);
  }

  /** The terms of a table that hold any number, with null for NaN. */
  nestGiven(values: Matrix): SomeCoefficients {
    const nested = this.nest(values);
    const nullify = (value: unknown): unknown =>
      Array.isArray(value) ? value.map(nullify) : Number.isNaN(value) ? null : value;
    const given = Object.entries(termKeys).filter(
      ([term]) => !this.part(values, term as TermName).values.every(Number.isNaN),
    );
    return Object.fromEntries(given.map(([, key]) => [key, nullify(nested[key])]));
  }

  /**
   * The inverse of `nest`, with NaN wherever no value is given.
   *
   * @param option - Where the values came from, for the message.
   */
  flatten(given: SomeCoefficients, option: string): Matrix {
    const values = new Matrix(this.series.length, this.columns.length);
    values.values.fill(Number.NaN);
    for (const [term, key] of Object.entries(termKeys) as [TermName, keyof SomeCoefficients][]) {
      if (given[key] === undefined) continue;
      const positions = this.positions(term);
      const shape = this.shape(term);
      const flat = given[key].flat(2);
      if (positions.length === 0 && flat.every((value) => !value)) continue;
      if (positions.length === 0) {
        throw invalidOption(`${option}.${key} is given, but the model has no such term.`);
      }
      if (!hasShape(given[key], shape)) {
        throw invalidOption(
          `${option}.${key} must be an array of ${shape.join(" by ")} numbers or nulls, but found ${quote(given[key])}.`,
        );
      }
      const width = shape.length === 1 ? 1 : shape[shape.length - 1];
      for (const [index, value] of flat.entries()) {
        const row = Math.floor(index / width) % values.rows;
        const column = positions[Math.floor(index / width / values.rows) * width + (index % width)];
        if (value === null) continue;
        const set = Number(this.onDiagonal(row, column, "lag-zero"));
        if (this.has(row, column)) values.set(row, column, value);
        else if (term !== "impact" && value !== set) {
          const { predictor, lag } = this.columns[column];
          throw invalidOption(
            `${option}.${key} has ${value} for ${quote(predictor)} at lag ${lag} in equation ` +
              `${quote(this.series[row])}, which the model's structure holds at ${set}. Put null there.`,
          );
        }
      }
    }
    return values;
  }

  private shape(term: TermName): number[] {
    const { length } = this.series;
    if (term === "mean" || term === "trend") return [length];
    if (term === "impact" || term === "lag-zero") return [length, length];
    const width = term === "exog" ? (this.spec.exog?.series.length ?? 1) : length;
    return [this.positions(term).length / width, length, width];
  }
}
