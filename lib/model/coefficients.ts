import { formatTable, type Table } from "../base/table";

/** One coefficient, labelled by its equation, term, predictor and lag. */
export interface Coefficient {
  equation: string;
  /** "intercept", "ar", "ma", "exog", or a term of the family's own. */
  term: string;
  /** Null where the term has no series, and `lag` where it has no lag. */
  predictor: string | null;
  lag: number | null;
  value: number;
}

/** The options of `model.coefficients`. */
export interface CoefficientOptions {
  /** Leave out the coefficients that are exactly zero. */
  nonzero?: boolean;
}

/** A column for each field, including those that a family adds, such as standard errors. */
export function coefficientTable(coefficients: readonly Coefficient[]): Table {
  const columns = new Set(["equation", "term", "predictor", "lag", "value"]);
  for (const row of coefficients) for (const key in row) columns.add(key);
  const keys = [...columns] as (keyof Coefficient)[];
  return { columns: keys, rows: coefficients.map((row) => keys.map((key) => row[key] ?? null)) };
}

const summaryRows = 120;

export function describeCoefficients(coefficients: readonly Coefficient[]): string {
  const table = formatTable(coefficientTable(coefficients.slice(0, summaryRows)));
  const hidden = coefficients.length - summaryRows;
  const rest = `\n... and ${hidden} more: see coefficients(), or lagwise fit --format csv`;
  return `Nonzero coefficients\n${table}${hidden > 0 ? rest : ""}`;
}
