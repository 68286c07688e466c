import { z } from "zod";
import { count } from "../../base/options";
import { type Resolved, specSchema } from "../../model/spec";
import { validationShape } from "../../model/validation";

export const penalties = ["hlag-element", "hlag-own-other", "hlag-component", "lasso"] as const;

const lambda = z.number().min(0);
const tolerance = z.number().positive().max(1);

export const sparseVarSchema = specSchema("sparse-var", {
  lags: count().optional().describe("longest lag; by default from the frequency and length"),
  penalty: z.enum(penalties).default("hlag-element").describe("which coefficients vanish together"),
  otherWeight: z
    .number()
    .min(0)
    .optional()
    .describe("hlag-own-other's extra weight on other series; by default sqrt(series - 1)"),
  lambda: z
    .union([lambda, z.array(lambda).min(1)])
    .optional()
    .describe("one value to use, or several to validate; by default a grid"),
  lambdaScale: z
    .enum(["mean", "sum"])
    .default("mean")
    .describe("the loss beside the penalty: RSS/(2n), or RSS/2 as in the R packages"),
  grid: z
    .strictObject({
      count: z.int().min(1).max(1000).default(10).describe("lambdas in the grid"),
      depth: z.number().gt(1).default(25).describe("the largest lambda over the smallest"),
      extend: z
        .boolean()
        .optional()
        .describe("add smaller lambdas while the smallest wins; on unless a grid is given"),
    })
    .optional(),
  standardize: z.boolean().default(true).describe("penalise every series on the same scale"),
  intercept: z.boolean().default(true).describe("fit an unpenalised intercept"),
  tolerance: tolerance
    .optional()
    .describe("optimality error allowed, relative to lambda; by default 1e-6"),
  maxIterations: count().default(100_000).describe("iteration limit of each solve"),
  validation: z
    .strictObject({
      ...validationShape,
      tolerance: tolerance.optional().describe("tolerance of the validation fits"),
    })
    .prefault({}),
});

export type SparseVarOptions = z.output<typeof sparseVarSchema>;

/** Everything but lambda is settled. */
export type SparseVarSettings = Resolved<SparseVarOptions, { lags: number; tolerance: number }>;

export type SparseVarSpec = Resolved<SparseVarSettings, { lambda: number }>;
