import { z } from "zod";
import { count } from "../../base/options";

export const rankRules = ["icp1", "icp2", "icp3", "pcp1", "pcp2", "pcp3", "ratio"] as const;
export type RankRule = (typeof rankRules)[number];

/** What `factorAnalysis` and the family `factor` share. */
export const factorShape = {
  rank: count().optional().describe("the number of factors; by default from rankRule"),
  maxRank: count().optional().describe("the most factors tried; by default up to 8"),
  method: z
    .enum(["pca", "ml", "asymptotic"])
    .default("pca")
    .describe("principal components, maximum likelihood, or components across the series"),
  rotation: z.enum(["none", "varimax"]).default("none").describe("of the loadings"),
  constraints: z
    .array(z.array(z.number()).min(1))
    .optional()
    .describe("a row for each series; loadings are combinations of the columns"),
  standardize: z.boolean().default(true).describe("give every series unit variance first"),
  tolerance: z.number().positive().max(1).default(1e-7).describe("of the likelihood's gradient"),
  maxIterations: count().default(500).describe("iteration limit of the likelihood's search"),
};

export type FactorSettings = z.output<z.ZodObject<typeof factorShape>> & {
  /** "most" takes as many as `maxRank` allows. */
  rankRule: RankRule | "most";
};
