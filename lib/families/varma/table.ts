import { quote } from "../../base/text";
import { Matrix } from "../../engine/matrix";
import { lagRange } from "../../model/design";
import type { SomeCoefficients, TermName, VarmaSpec } from "./schema";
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

function hasShape(value: unknown, [length, ...rest]: readonly number[]): boolean {
  if (length === undefined) return true;
  return (
    Array.isArray(value) && value.length === length && value.every((item) => hasShape(item, rest))
  );
}

/** The layout of a model's coefficients: a row per equation, and a column per regressor. */
export class CoefficientTable {
  /** In the engine's order: AR, MA, inputs, seasonal AR, seasonal MA, levels, covariance. */
  readonly groups: readonly (readonly Column[])[];
  readonly columns: readonly Column[];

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
    this.groups = [
      blocks("ar", lagRange(1, spec.lags)),
      blocks("ma", lagRange(1, spec.maLags)),
      dynamic ? exog : [],
      blocks("seasonal-ar", seasons(lags)),
      blocks("seasonal-ma", seasons(maLags)),
      [...single("mean", spec.intercept), ...single("trend", spec.trend), ...(dynamic ? [] : exog)],
      blocks("impact", [null]),
    ];
    this.columns = this.groups.flat();
  }

  /** Where the terms' columns are. */
  positions(...terms: TermName[]): number[] {
    return this.columns.flatMap(({ term }, index) => (terms.includes(term) ? [index] : []));
  }

  /** How far below the diagonal of the impact matrix an entry lies; one for any other entry. */
  depth(row: number, column: number): number {
    const first = this.columns.length - this.series.length;
    return column < first ? 1 : row - (column - first);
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
      const rows = part.toRows();
      return [key, shape.length === 2 ? rows : rows.map(([value = 0]) => value)];
    });
    return Object.fromEntries(entries);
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
        if (value !== null && this.depth(row, column) > 0) values.set(row, column, value);
      }
    }
    return values;
  }

  private shape(term: TermName): number[] {
    const { length } = this.series;
    if (term === "mean" || term === "trend") return [length];
    if (term === "impact") return [length, length];
    const width = term === "exog" ? (this.spec.exog?.series.length ?? 1) : length;
    return [this.positions(term).length / width, length, width];
  }
}
