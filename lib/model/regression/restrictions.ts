import { z } from "zod";
import { InputError } from "../../base/errors";
import { count } from "../../base/options";
import { quote } from "../../base/text";
import { Matrix } from "../../engine/matrix";
import { columnIndex } from "../../panel/tabular";
import { type Nested, nestTerms } from "./regressors";
import type { System } from "./system";

/** Nested like the coefficients: a number holds one at that value, and null leaves it free. */
export const fixedVector = z.array(z.number().nullable());
export const fixedMatrix = z.array(fixedVector);
export const fixedBlocks = z.array(fixedMatrix);

/** The part of `fixed` for the terms that every regression may have. */
export const fixedCommonTerms = {
  intercept: fixedVector.optional(),
  trend: fixedVector.optional(),
  season: fixedMatrix.optional(),
  exog: fixedBlocks.optional(),
};

/** A coefficient, named as in `coefficients()`; a row of that will do. */
export const coefficientReference = z.object({
  equation: z.string(),
  term: z.string().default("ar"),
  predictor: z.string().nullish(),
  lag: count(0).nullish(),
});

/** The sum of weight times coefficient equals `value`. */
export const constraintOption = z.strictObject({
  terms: z.array(coefficientReference.extend({ weight: z.number().default(1) })).min(1),
  value: z.number().default(0),
});
export type ConstraintOption = z.output<typeof constraintOption>;

export const restrictionShape = {
  eliminate: z
    .number()
    .positive()
    .optional()
    .describe("drop each equation's weakest term until every |t| reaches this"),
  constraints: z.array(constraintOption).optional().describe("linear constraints, as JSON"),
  method: z
    .enum(["ols", "gls", "ml"])
    .optional()
    .describe("how restricted equations are fitted; by default ols, or gls with constraints"),
};

export type FixedOption = Record<string, Nested<number | null> | undefined>;

export interface RestrictionOptions extends z.output<z.ZodObject<typeof restrictionShape>> {
  fixed?: FixedOption;
}

/** A linear function of the coefficients: pairs of a position in regressors x equations and a weight. */
export type Combination = [position: number, weight: number][];

export interface Constraint {
  combination: Combination;
  value: number;
}

export interface Restrictions {
  /** Regressors x equations; NaN where a coefficient is free. */
  fixed: Matrix;
  constraints: Constraint[];
  method: "ols" | "gls" | "ml";
}

type Labels = Pick<System, "regressors" | "series">;

export function isRestricted({ fixed, constraints }: Restrictions): boolean {
  return constraints.length > 0 || !fixed.values.every(Number.isNaN);
}

/** @throws {@link InputError} If the model has no such coefficient. */
export function readConstraint(
  { regressors, series }: Labels,
  { terms, value }: ConstraintOption,
): Constraint {
  const combination = terms.map(
    ({ equation, term, predictor = null, lag = null, weight }): Combination[number] => {
      const row = regressors.findIndex(
        (regressor) =>
          regressor.term === term && regressor.predictor === predictor && regressor.lag === lag,
      );
      if (row >= 0) return [row * series.length + columnIndex(series, equation), weight];
      throw new InputError(
        "INVALID_OPTION",
        `No coefficient has term ${quote(term)}, predictor ${quote(predictor)} and lag ${lag}. ` +
          "Name one as estimates() does.",
      );
    },
  );
  return { combination, value };
}

function shapeOf(value: unknown): string {
  if (!Array.isArray(value)) return "";
  return `[${value.length}]${[...new Set(value.map(shapeOf))].join(" or ")}`;
}

function readFixed({ regressors, series }: Labels, option: FixedOption): Matrix {
  const template = nestTerms(regressors, new Matrix(regressors.length, series.length));
  for (const [term, given] of Object.entries(option)) {
    if (given === undefined || shapeOf(given) === (shapeOf(template[term]) || "[0]")) continue;
    const problem =
      term in template
        ? `must have the shape ${shapeOf(template[term])}, but has ${shapeOf(given)}`
        : "was given, but the model has no such term";
    throw new InputError("INVALID_OPTION", `fixed.${term} ${problem}.`);
  }
  return Matrix.build(regressors.length, series.length, (row, equation) => {
    const { term, block, column } = regressors[row];
    const entry = [block, equation, column].reduce<unknown>(
      (level, index) => (index === undefined ? level : (level as unknown[] | undefined)?.[index]),
      option[term],
    );
    return (entry as number | null | undefined) ?? Number.NaN;
  });
}

/** The option that gives this `Restrictions.fixed`. */
export function writeFixed({ regressors }: Labels, fixed: Matrix): FixedOption {
  const free = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(free);
    return Number.isNaN(value) ? null : value;
  };
  const terms = Object.entries(nestTerms(regressors, fixed));
  return Object.fromEntries(terms.map(([term, values]) => [term, free(values)])) as FixedOption;
}

export function readRestrictions(labels: Labels, options: RestrictionOptions): Restrictions {
  const constraints = (options.constraints ?? []).map((option) => readConstraint(labels, option));
  const { method = constraints.length > 0 ? "gls" : "ols" } = options;
  if (constraints.length > 0 && (method === "ols" || options.eliminate !== undefined)) {
    throw new InputError(
      "INVALID_OPTION",
      'constraints tie equations together, so they go with neither method "ols" nor eliminate.',
    );
  }
  return { fixed: readFixed(labels, options.fixed ?? {}), constraints, method };
}
