import { z } from "zod";
import { count } from "../../base/options";
import { lambdaOption } from "../../model/penalized/options";
import { type Resolved, specSchema } from "../../model/spec";
import { validationShape } from "../../model/validation";

/** The options of the linear programs, with or without lags. */
export const programShape = {
  lambda: lambdaOption.describe("one value to use, or several to validate; by default a grid"),
  grid: z
    .strictObject({
      count: z.int().min(1).max(1000).default(30).describe("lambdas in the grid"),
      depth: z.number().gt(1).default(20).describe("the largest lambda over the smallest"),
      extend: z
        .boolean()
        .optional()
        .describe("go as far as the loss falls, and no further; on unless a grid is given"),
    })
    .optional(),
  standardize: z.boolean().default(true).describe("put every series on the same scale"),
  intercept: z.boolean().default(true).describe("centre the series"),
};

const { horizon: _horizon, ...oneStep } = validationShape;

export const dantzigVarSchema = specSchema("dantzig-var", {
  lags: z
    .union([count(), z.array(count()).min(1).max(100)])
    .optional()
    .describe("longest lag, or several to validate; by default up to 4 are tried"),
  ...programShape,
  validation: z
    .strictObject({
      ...oneStep,
      window: count().optional().describe("rows in each validation fit; by default half of all"),
      loss: z
        .enum(["euclidean", "l2", "l1", "huber"])
        .default("euclidean")
        .describe("how forecast errors are scored"),
    })
    .prefault({}),
  threshold: z.number().min(0).optional().describe("zero the coefficients smaller than this"),
  symmetric: z
    .boolean()
    .optional()
    .describe("with one lag, keep the smaller of each pair of mirrored coefficients"),
  covariance: z
    .strictObject({
      method: z
        .enum(["band", "taper", "threshold"])
        .describe("how the marginal covariance is regularised"),
      size: z.number().min(0).describe("the band's half-width, or the least correlation kept"),
    })
    .optional(),
});

export type ProgramOptions = z.output<z.ZodObject<typeof programShape>>;
export type DantzigVarOptions = z.output<typeof dantzigVarSchema>;
/** `model.spec` of `dantzig-var`: its options, with the defaults settled. */
export type DantzigVarSpec = Resolved<DantzigVarOptions, { lags: number; lambda: number }>;
