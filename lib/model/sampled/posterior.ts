import { z } from "zod";
import { count } from "../../base/options";
import type { Run } from "../../engine/job";
import type { Forecast, ForecastOptions } from "../forecast";
import type { LinearModel } from "../linear/linear-model";
import type { Innovated } from "./units";

/** For a model that draws on request. One that was sampled when fitted takes none of these. */
export const drawingSchema = z.strictObject({
  draws: count(2).optional().describe("draws from the posterior"),
  seed: z.int().min(0).optional().describe("seed of the random numbers"),
  hierarchical: z.boolean().optional().describe("draw a bvar's tightness too"),
});
/** The options of {@link posteriorDraws}. */
export type PosteriorDrawsOptions = z.output<typeof drawingSchema>;

/** One draw from a posterior, in the data's units. */
export interface PosteriorDraw extends Innovated {
  tightness?: number;
  kronecker?: number[];
}

/** Called once for each draw, in any order. */
export type Visit = (draw: PosteriorDraw, index: number, total: number) => void;

/** A model with a posterior. */
export interface Bayesian extends LinearModel {
  /** @internal */
  visitDraws(options: PosteriorDrawsOptions, run: Run, visit: Visit): Promise<void>;
  /** @internal */
  forecastDraws(
    options: ForecastOptions,
    drawing: PosteriorDrawsOptions,
    run: Run,
  ): Promise<Forecast>;
}

export function isBayesian(model: unknown): model is Bayesian {
  return typeof (model as Partial<Bayesian> | undefined)?.visitDraws === "function";
}
