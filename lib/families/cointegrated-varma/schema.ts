import { z } from "zod";
import { count } from "../../base/options";
import { type Resolved, specSchema } from "../../model/spec";

export const cointegratedVarmaSchema = specSchema("cointegrated-varma", {
  lags: count().optional().describe("AR lags of the levels; by default chosen"),
  maLags: count(0).optional().describe("MA lags; by default chosen"),
  rank: count(0).optional().describe("cointegrating relations; by default from the trace test"),
  maForm: z
    .enum(["final", "diagonal", "full"])
    .default("final")
    .describe("one MA polynomial for all series, one for each, or whole matrices"),
  method: z
    .enum(["poskitt", "yap-reinsel", "iterated"])
    .default("yap-reinsel")
    .describe("the initial estimate, one Gauss-Newton step from it, or steps to convergence"),
  intercept: z.boolean().default(true).describe("subtract the mean of the levels"),
  standardize: z
    .boolean()
    .default(true)
    .describe("weight the series alike in the least-squares stages, whatever their units"),
  maxLags: count().optional().describe("longest AR lag tried; by default 4"),
  maxMaLags: count(0).optional().describe("longest MA lag tried; by default 4"),
  longLags: z
    .union([count(), z.enum(["rule", "aic", "bic"])])
    .default("rule")
    .describe("lags of the long VAR that estimates the shocks: a number, rule, aic or bic"),
  penaltyExponent: z
    .number()
    .min(0)
    .default(0.2)
    .describe("order selection charges (ln N)^(1 + this) / N a coefficient"),
  strongPenalty: z.boolean().default(false).describe("multiply that charge by longLags"),
  tolerance: z
    .number()
    .positive()
    .default(1e-7)
    .describe("iterate until a step moves the residuals by this share"),
  maxIterations: count().default(200).describe("iteration limit"),
});

export type CointegratedVarmaOptions = z.output<typeof cointegratedVarmaSchema>;

export interface Orders {
  lags: number;
  maLags: number;
  longLags: number;
}

/** `model.spec` of `cointegrated-varma`: its options, with the defaults settled. */
export type CointegratedVarmaSpec = Resolved<CointegratedVarmaOptions, Orders & { rank: number }>;
