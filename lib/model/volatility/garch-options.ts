import { z } from "zod";
import { normalQuantile } from "../../base/distributions";
import { InputError } from "../../base/errors";
import { quote } from "../../base/text";
import type { GarchSettings, Limits } from "../../engine/volatility";

const ascending = (values: number[], strictly: boolean): boolean =>
  values.every(
    (value, at) => at === 0 || value > values[at - 1] || (!strictly && value === values[at - 1]),
  );

export const dfOption = z.number().gt(2).max(1e6);

/** Which estimator, and its constants. */
export const estimatorShape = {
  method: z
    .enum(["gaussian", "t", "lad", "huber", "mu", "cauchy", "exponential", "density", "rank"])
    .default("gaussian")
    .describe("estimator"),
  df: dfOption.optional().describe("degrees of freedom of method t; by default estimated"),
  threshold: z.number().positive().optional().describe("where method huber turns; by default 1.5"),
  mu: z.number().gt(1).optional().describe("the bound on method mu's score; by default 3"),
  power: z.number().gt(1).max(2).optional().describe("method exponential's power; by default 1.5"),
  factor: z.number().positive().optional().describe("what multiplies that power; by default 1"),
  density: z
    .strictObject({ points: z.array(z.number()).min(3), values: z.array(z.number().positive()) })
    .refine(
      ({ points, values }) => points.length === values.length && ascending(points, true),
      "a value for each of some ascending points",
    )
    .optional()
    .describe("method density's error density, as JSON { points, values }"),
  score: z
    .union([
      z.enum(["van-der-waerden", "wilcoxon", "sign"]),
      z
        .array(z.number())
        .refine(
          (values) => ascending(values, false) && values[0] < 0 && values[values.length - 1] > 0,
          "values that rise from below zero to above it",
        ),
    ])
    .optional()
    .describe("method rank's score: van-der-waerden (default), wilcoxon, sign, or its values"),
};
export type Estimator = z.output<z.ZodObject<typeof estimatorShape>>;

export const garchShape = {
  archLags: z.int().min(1).max(50).default(1).describe("lags of the squared residual"),
  garchLags: z.int().min(0).max(50).default(1).describe("lags of the variance"),
  asymmetric: z.boolean().default(false).describe("let falls raise the variance more (GJR)"),
  ...estimatorShape,
  oneStep: z.boolean().optional().describe("stop method rank one step from the LAD estimate"),
  presample: z
    .enum(["variance", "zero"])
    .optional()
    .describe("start from the sample variance, as the likelihoods do by default, or from zeros"),
};

/** The GARCH models within a multivariate one. */
export const marginsOption = z.strictObject(garchShape).prefault({});
export type GarchOptions = z.output<typeof marginsOption>;

export function isLikelihood(method: Estimator["method"]): boolean {
  return method === "gaussian" || method === "t";
}

const owners = {
  df: "t",
  threshold: "huber",
  mu: "mu",
  power: "exponential",
  factor: "exponential",
  density: "density",
  score: "rank",
  oneStep: "rank",
} as const;

const defaults: Partial<Record<Estimator["method"], Partial<Estimator>>> = {
  huber: { threshold: 1.5 },
  mu: { mu: 3 },
  exponential: { power: 1.5, factor: 1 },
  rank: { score: "van-der-waerden" },
};

/** Fills in the method's constants, and refuses those of other methods. */
export function settleEstimator<Options extends Estimator>(options: Options): Options {
  const { method } = options;
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  for (const [name] of given) {
    const owner = owners[name as keyof typeof owners] ?? method;
    if (owner === method) continue;
    const message = `${name} has no effect with method ${quote(method)}. It belongs to ${quote(owner)}.`;
    throw new InputError("INVALID_OPTION", message);
  }
  if (method === "density" && options.density === undefined) {
    throw new InputError("INVALID_OPTION", 'Method "density" needs density: { points, values }.');
  }
  return { ...defaults[method], ...Object.fromEntries(given) } as Options;
}

export function settleGarch<Options extends GarchOptions>(options: Options): Options {
  const likelihood = isLikelihood(options.method);
  if (!likelihood && options.presample === "variance") {
    const message = 'A robust estimate is not on the scale of the variance: use presample "zero".';
    throw new InputError("INVALID_OPTION", message);
  }
  const { presample = likelihood ? "variance" : "zero" } = options;
  return { ...settleEstimator(options), presample };
}

/** Linear between values that are evenly spaced from zero to one. */
export function interpolate(values: ArrayLike<number>, share: number): number {
  const position = share * (values.length - 1);
  const below = Math.min(Math.floor(position), values.length - 2);
  return values[below] + (position - below) * (values[below + 1] - values[below]);
}

/** The score of a residual that has this share of them below it. */
export function rankScore(score: Estimator["score"], share: number): number {
  if (Array.isArray(score)) return interpolate(score, share);
  if (score === "wilcoxon") return share - 0.5;
  return score === "sign" ? Math.sign(share - 0.5) : normalQuantile(share);
}

/** -f'/f midway between the density's points. */
export function densitySlopes({
  points,
  values,
}: NonNullable<Estimator["density"]>): Pick<GarchSettings, "knots" | "table"> {
  const later = Float64Array.from(points.slice(1));
  return {
    knots: later.map((point, at) => (point + points[at]) / 2),
    table: later.map(
      (point, at) => (Math.log(values[at]) - Math.log(values[at + 1])) / (point - points[at]),
    ),
  };
}

/** Settled options, as the engine takes them for this many rows. */
export function garchSettings(options: GarchOptions, limits: Limits, rows: number): GarchSettings {
  const { method, archLags, garchLags, asymmetric, presample = "zero", score, density } = options;
  const ranks = new Float64Array(method === "rank" ? rows : 0);
  return {
    ...{ method, archLags, garchLags, asymmetric, presample },
    tuning: options.df ?? options.threshold ?? options.mu ?? options.power ?? 0,
    factor: options.factor ?? 1,
    knots: new Float64Array(0),
    table: ranks.map((_, at) => rankScore(score, (at + 1) / (rows + 1))),
    ...(density && densitySlopes(density)),
    oneStep: options.oneStep ?? false,
    // The rank equations jump by about 1 / rows.
    tolerance: Math.max(limits.tolerance, method === "rank" ? 1e-6 : 0),
    maxIterations: limits.maxIterations,
  };
}
