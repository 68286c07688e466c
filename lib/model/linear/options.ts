import { z } from "zod";
import { count } from "../../base/options";
import type { TimeLabel } from "../../panel/time/calendar";
import { futureExogOption, horizonOption } from "../forecast";
import { seedOption } from "../spec";

export const irfSchema = z.strictObject({
  horizon: z.int().min(0).max(1e6).default(10),
  /** Shocks of one standard deviation, by Cholesky in the series' order; else unit errors. */
  orthogonal: z.boolean().default(true),
  /** Rescale each orthogonal shock to move its own series by one. */
  unitShock: z.boolean().default(false),
  cumulative: z.boolean().default(false),
  /** The series to shock; by default all. */
  shocks: z.array(z.string()).min(1).optional(),
});
/** The options of `model.irf`. */
export type IrfOptions = z.input<typeof irfSchema>;

/** Each series' response to each shock, from step 0. */
export interface ImpulseResponses {
  series: string[];
  shocks: string[];
  /** `[step][series][shock]`, for steps 0 to `horizon`. */
  response: number[][][];
}

export const fevdSchema = z.strictObject({ horizon: horizonOption.default(10) });
/** The options of `model.fevd`. */
export type FevdOptions = z.input<typeof fevdSchema>;

/** Each shock's share of each series' forecast error variance, from step 1. */
export interface VarianceDecomposition {
  series: string[];
  /** `[step][series][shock]`, for steps 1 to `horizon`. Each series' shares sum to one. */
  share: number[][][];
}

export const simulateSchema = z.strictObject({
  horizon: horizonOption.default(10),
  draws: count().default(1),
  seed: seedOption,
  exog: futureExogOption,
});
/** The options of `model.simulate`. */
export type SimulateOptions = z.input<typeof simulateSchema>;

/** Paths that continue from a model's last row. */
export interface Simulation {
  series: string[];
  time: TimeLabel[];
  /** `[draw][step][series]` */
  paths: number[][][];
}

export const coefficientSchema = z.strictObject({ nonzero: z.boolean().default(false) });
