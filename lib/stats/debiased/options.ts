import { z } from "zod";
import { InputError } from "../../base/errors";
import { count } from "../../base/options";
import { levelOption } from "../../model/forecast";
import { preparationOptions } from "../../model/preparation/options";
import { type Resolved, seedOption } from "../../model/spec";

const lambda = z.number().min(0).max(1e200);
const names = z.array(z.string()).min(1).optional();

const storedInverse = z.strictObject({
  lambda: lambda.nullable(),
  columns: z.array(count(0)),
  theta: z.custom<number[][]>(
    (rows) => Array.isArray(rows) && rows.every(Array.isArray),
    "an array of rows",
  ),
});

/**
 * Rows of an approximate inverse of the standardised regressors' Z'Z / n. Regressor
 * `(lag - 1) * series + j` is series j at that lag, and `columns` says whose each row is.
 */
export type NodewiseInverse = z.output<typeof storedInverse>;

export const inverseSchema = z.strictObject({
  ...preparationOptions,
  lags: count().default(1).describe("longest lag"),
  predictors: names.describe("test only the lags of these series"),
  nodewiseLambda: lambda.optional().describe("the nodewise lasso's lambda; by default validated"),
  folds: z
    .union([z.int().min(2).max(1000), z.array(count(0))])
    .default(10)
    .describe("folds of the validation, or a fold's number for each row after the first lags"),
  shuffle: z.boolean().default(true).describe("deal rows to the folds at random"),
  seed: seedOption,
});

/** All that a command line can give. */
export const networkSchema = inverseSchema.extend({
  level: levelOption.describe("the intervals' coverage; one less this is the tests' size"),
  equations: names.describe("test only these series' equations"),
  method: z
    .enum(["nodewise", "javanmard-montanari", "lasso", "lasso-ols"])
    .default("nodewise")
    .describe("how the lasso is debiased; the last two are for comparison, and are not"),
  intervals: z
    .enum(["normal", "residual-bootstrap", "wild-bootstrap"])
    .optional()
    .describe("by default normal, where the method has them"),
  draws: z.int().min(10).max(1e6).default(500).describe("bootstrap draws"),
  adjust: z
    .enum(["none", "bonferroni", "holm", "benjamini-hochberg", "westfall-young"])
    .optional()
    .describe("by default benjamini-hochberg, or after a bootstrap westfall-young"),
  variance: z
    .enum(["equation", "pooled", "robust"])
    .default("equation")
    .describe("an error variance for each equation, one for all, or a sandwich"),
  lambda: z
    .union([lambda, z.array(lambda).min(1)])
    .optional()
    .describe("the lasso's lambda, or one for each equation; by default validated"),
  rule: z
    .enum(["min", "one-se"])
    .optional()
    .describe("how validation chooses lambda; by default one-se, or min if not debiased"),
});

export const debiasedSchema = networkSchema.extend({ nodewise: storedInverse.optional() });

/** The options of {@link nodewiseInverse}. */
export type NodewiseOptions = z.input<typeof inverseSchema>;
/** The options of {@link debiasedLasso}. */
export type DebiasedLassoOptions = z.input<typeof debiasedSchema>;
export type InverseSettings = z.output<typeof inverseSchema>;

type Parsed = z.output<typeof networkSchema>;
export type Settings = Resolved<Parsed, Required<Pick<Parsed, "intervals" | "adjust" | "rule">>>;

export function isDebiased({ method }: Pick<Parsed, "method">): boolean {
  return method === "nodewise" || method === "javanmard-montanari";
}

/** Fills in the defaults that the options settle among themselves, and refuses contradictions. */
export function settle(options: Parsed, hasInverse: boolean): Settings {
  const { method, variance, nodewiseLambda } = options;
  const debiased = isDebiased(options);
  const { intervals = debiased ? "normal" : "residual-bootstrap" } = options;
  const normal = intervals === "normal";
  const usual = normal ? "benjamini-hochberg" : "westfall-young";
  const { adjust = debiased ? usual : "none", rule = debiased ? "one-se" : "min" } = options;
  const conflicts: [found: boolean, message: string][] = [
    [
      !debiased && (normal || variance !== "equation"),
      `${method} has only bootstrap intervals, which take no variance option.`,
    ],
    [
      adjust === "westfall-young" && (normal || !debiased),
      "westfall-young needs bootstrap intervals of a debiased method.",
    ],
    [variance === "pooled" && !normal, "A pooled variance needs normal intervals."],
    [hasInverse && !debiased, `${method} uses no inverse. Drop nodewise.`],
    [
      nodewiseLambda !== undefined && (hasInverse || method !== "nodewise"),
      "nodewiseLambda needs the nodewise method, and no inverse given.",
    ],
  ];
  const conflict = conflicts.find(([found]) => found);
  if (conflict) throw new InputError("INVALID_OPTION", conflict[1]);
  return { ...options, intervals, adjust, rule };
}
