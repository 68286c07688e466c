import { z } from "zod";
import { count } from "../../base/options";
import type { Matrix } from "../../engine/matrix";
import { validationShape } from "../validation";

const lambda = z.number().min(0).max(1e200);
const tolerance = z.number().positive().max(1);

/** One value, or several among which validation chooses. */
export function oneOrSeveral(
  value: z.ZodNumber,
): z.ZodOptional<z.ZodUnion<readonly [z.ZodNumber, z.ZodArray<z.ZodNumber>]>> {
  return z.union([value, z.array(value).min(1).max(10_000)]).optional();
}

export const lambdaOption = oneOrSeveral(lambda);

/** The options that the penalised families share. */
export const penalizedShape = {
  lambda: lambdaOption.describe("one value to use, or several to validate; by default a grid"),
  lambdaScale: z
    .enum(["mean", "sum"])
    .default("mean")
    .describe("the loss beside the penalty: RSS/(2n), or RSS/2 as in the R packages"),
  grid: z
    .strictObject({
      count: z.int().min(1).max(1000).default(10).describe("lambdas in the grid"),
      depth: z.number().gt(1).optional().describe("the largest lambda over the smallest"),
      spacing: z.enum(["log", "linear"]).default("log").describe("how the lambdas are spaced"),
      extend: z
        .boolean()
        .optional()
        .describe("add smaller lambdas while the smallest wins; on unless a grid is given"),
    })
    .optional(),
  criterion: z
    .enum(["aic", "bic", "hq"])
    .optional()
    .describe("choose lambda by this, not by validation"),
  validation: z
    .strictObject({
      ...validationShape,
      horizon: count()
        .optional()
        .describe("the step that validation scores; by default direct, or 1"),
      rule: validationShape.rule
        .unwrap()
        .optional()
        .describe(validationShape.rule.description ?? ""),
      method: z
        .enum(["rolling", "leave-one-out"])
        .default("rolling")
        .describe("how rows are held out"),
      tolerance: tolerance.optional().describe("tolerance of the validation fits"),
    })
    .prefault({}),
  direct: z
    .int()
    .min(1)
    .max(1000)
    .optional()
    .describe("forecast steps up to this by a regression for each, and not by iterating"),
  standardize: z.boolean().default(true).describe("penalise every series on the same scale"),
  intercept: z.boolean().default(true).describe("fit an unpenalised intercept"),
  tolerance: tolerance
    .optional()
    .describe("optimality error allowed, relative to lambda; by default 1e-6"),
  maxIterations: count().default(100_000).describe("iteration limit of each solve"),
  ridge: lambda.optional().describe("adds this times half the sum of squared coefficients"),
};

export type PenalizedOptions = z.output<z.ZodObject<typeof penalizedShape>>;

type ValidationOptions = PenalizedOptions["validation"];

export type PenalizedValidation = ValidationOptions &
  Required<Pick<ValidationOptions, "horizon" | "rule" | "tolerance">>;

/** The defaults that the options settle among themselves. */
export interface PenalizedDefaults {
  tolerance: number;
  validation: PenalizedValidation;
}

export type PenalizedSettings = Omit<PenalizedOptions, keyof PenalizedDefaults> & PenalizedDefaults;

const finalTolerance = 1e-6;

/**
 * Loose enough to be quick, and tight enough to move validation losses by under 0.2%. Where series
 * are persistent, most of the loss is shrinkage, and so is far more sensitive to the solution.
 */
function validationTolerance(responses: Matrix, standardize: boolean): number {
  let total = 0;
  let explained = 0;
  const { rows, columns, values } = responses;
  for (let series = 0; series < columns; series++) {
    // Sums are taken about the first value, so that a large mean costs no digits.
    let [sum, squares, changeSquares, last] = [0, 0, 0, 0];
    for (let at = series + columns; at < values.length; at += columns) {
      const value = values[at] - values[series];
      sum += value;
      squares += value * value;
      changeSquares += (value - last) * (value - last);
      last = value;
    }
    const spread = (squares - (sum * sum) / rows) / (rows - 1);
    if (!(spread > 0)) continue;
    const changeSpread = (changeSquares - (last * last) / (rows - 1)) / (rows - 2);
    const correlation = 1 - changeSpread / (2 * spread);
    total += standardize ? 1 : spread;
    explained += (standardize ? 1 : spread) * correlation ** 2;
  }
  return explained < 0.35 * total ? 1e-2 : explained < 0.6 * total ? 2e-3 : 2e-4;
}

export function penalizedDefaults(
  responses: Matrix,
  { tolerance, validation, direct, standardize }: PenalizedOptions,
  rule: PenalizedValidation["rule"],
): PenalizedDefaults {
  return {
    tolerance: tolerance ?? finalTolerance,
    // A literal that adds keys after a spread takes V8's slow path, which shows in a small fit.
    validation: Object.assign({}, validation, {
      horizon: validation.horizon ?? direct ?? 1,
      rule: validation.rule ?? rule,
      tolerance: validation.tolerance ?? tolerance ?? validationTolerance(responses, standardize),
    }),
  };
}

export type Grid = Required<NonNullable<PenalizedOptions["grid"]>>;

export function resolveGrid(grid: PenalizedOptions["grid"], depth: number): Grid {
  return {
    count: grid?.count ?? 10,
    depth: grid?.depth ?? depth,
    spacing: grid?.spacing ?? "log",
    extend: grid?.extend ?? grid === undefined,
  };
}

/** Lambda number `index` as a share of the largest. Past the grid's end, shares fall geometrically. */
export function gridShare({ count, depth, spacing }: Grid, index: number): number {
  const position = index / Math.max(count - 1, 1);
  return spacing === "linear" && position < 1 ? 1 - position * (1 - 1 / depth) : depth ** -position;
}
