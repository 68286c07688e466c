import { z } from "zod";
import { tabulate } from "../../base/arrays";
import { quote } from "../../base/text";
import { beside } from "../../engine/algebra";
import { Matrix } from "../../engine/matrix";
import { lagMatrix } from "../design";

/** A column that every equation shares, labelled as its coefficients are. */
export interface Regressor {
  term: string;
  predictor: string | null;
  lag: number | null;
  /** The term's coefficients nest as `[block][equation][column]`, less any level left out here. */
  block?: number;
  column?: number;
}

export interface Design {
  regressors: Regressor[];
  /** Rows x regressors. */
  values: Matrix;
}

export function joinDesigns(parts: readonly Design[]): Design {
  return {
    regressors: parts.flatMap(({ regressors }) => regressors),
    values: beside(parts.map(({ values }) => values)),
  };
}

export interface Lagged {
  term: string;
  names: readonly string[];
  values: Matrix;
  lags: readonly number[];
  /** The lag of the term's first block of coefficients; 1 by default. */
  firstLag?: number;
}

/** Series at several lags, from row `first` to the last. */
export function laggedDesign(
  { term, names, values, lags, firstLag = 1 }: Lagged,
  first: number,
): Design {
  return {
    regressors: lags.flatMap((lag) =>
      names.map((predictor, column) => ({ term, predictor, lag, block: lag - firstLag, column })),
    ),
    values: lagMatrix(values, lags, first),
  };
}

export const seasonOption = z
  .int()
  .min(2)
  .max(1e4)
  .optional()
  .describe("rows in a seasonal cycle, for centred dummies");

export interface TimeTerms {
  intercept?: boolean;
  /** 1 at the first row, 2 at the second, and so on. */
  trend?: boolean;
  /** The first row is season 1. Dummy j is 1 - 1/season in season j, and else -1/season. */
  season?: number;
}

/** The regressors that depend on time alone, for `count` rows from row `first` on. */
export function timeDesign(
  { intercept, trend, season = 1 }: TimeTerms,
  first: number,
  count: number,
): Design {
  const regressors: Regressor[] = [
    ...(intercept ? [{ term: "intercept", predictor: null, lag: null }] : []),
    ...(trend ? [{ term: "trend", predictor: null, lag: null }] : []),
    ...tabulate(season - 1, (column) => ({
      term: "season",
      predictor: `${column + 1}`,
      lag: null,
      column,
    })),
  ];
  const values = Matrix.build(count, regressors.length, (row, index) => {
    const { term, column } = regressors[index];
    if (term === "season") return Number((first + row) % season === column) - 1 / season;
    return term === "trend" ? first + row + 1 : 1;
  });
  return { regressors, values };
}

/** A regressor within a sentence. */
export function describeRegressor({ term, predictor, lag }: Regressor): string {
  if (predictor === null) return `the ${term}`;
  if (lag === null) return `${term} ${predictor}`;
  const series = term === "gamma" ? `the change in ${quote(predictor)}` : quote(predictor);
  return lag === 0 ? series : `lag ${lag} of ${series}`;
}

/** The rows of regressors x equations that belong to one term, as equations x (block, column). */
export function gatherTerm(regressors: readonly Regressor[], values: Matrix, name: string): Matrix {
  const own = regressors.filter(({ term }) => term === name);
  const extent = (level: "block" | "column"): number =>
    own.reduce((most, regressor) => Math.max(most, (regressor[level] ?? 0) + 1), 0);
  const width = extent("column");
  const gathered = new Matrix(values.columns, extent("block") * width);
  for (const [index, { term, block = 0, column = 0 }] of regressors.entries()) {
    if (term !== name) continue;
    for (let equation = 0; equation < values.columns; equation++) {
      gathered.set(equation, block * width + column, values.get(index, equation));
    }
  }
  return gathered;
}

export type Nested<Leaf> = Leaf[] | Leaf[][] | Leaf[][][];

/** Regressors x equations as each term's own nested arrays, such as `{ intercept, ar }`. */
export function nestTerms(
  regressors: readonly Regressor[],
  values: Matrix,
): Record<string, Nested<number>> {
  const lasts = new Map(regressors.map((regressor) => [regressor.term, regressor]));
  const nest = ({ term, block, column }: Regressor): Nested<number> => {
    const gathered = gatherTerm(regressors, values, term);
    if (column === undefined) return gathered.toRows().flat();
    return block === undefined ? gathered.toRows() : gathered.toBlocks(column + 1);
  };
  return Object.fromEntries([...lasts].map(([term, last]) => [term, nest(last)]));
}
