import { z } from "zod";
import { count } from "../../base/options";
import { criterionOption } from "../../model/criteria";
import { type Resolved, specSchema } from "../../model/spec";
import { factorShape, rankRules } from "../../stats/factors/options";

export const factorSchema = specSchema("factor", {
  ...factorShape,
  rankRule: z
    .enum([...rankRules, "criterion"])
    .default("icp2")
    .describe("Bai and Ng's criteria, the eigenvalue ratio, or each equation's own criterion"),
  lags: count().optional().describe("lags of the factors; with criterion, the longest tried"),
  ownLags: count(0).optional().describe("the same for each series' own lags; 0 leaves them out"),
  criterion: criterionOption
    .optional()
    .describe("chooses each equation's lags; bic if lags is left out"),
  strategy: z
    .enum(["iterated", "direct"])
    .default("iterated")
    .describe("direct fits a regression for each step ahead"),
  leaveOut: z.boolean().default(false).describe("take each series' factors from the other series"),
});

export type FactorOptions = z.output<typeof factorSchema>;
/** `model.spec` of `factor`: its options, with the defaults settled. */
export type FactorSpec = Resolved<FactorOptions, { rank: number; lags: number; ownLags: number }>;
