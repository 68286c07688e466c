import { z } from "zod";
import { InputError } from "../../base/errors";
import { count } from "../../base/options";
import type { InverseGamma, SamplingPlan } from "../../engine/sampling";
import type { Panel } from "../../panel/panel";
import { type Exog, resolveExog, splitRoles } from "../exog";
import { requireRows } from "../origins";
import { type BaseSpec, exogOption, type Resolved, seedOption } from "../spec";

/** The options of every family that is sampled by Markov chains. */
export const samplingShape = {
  intercept: z.boolean().default(true).describe("estimate an intercept"),
  standardize: z.boolean().default(true).describe("bring the series to the priors' unit scale"),
  exog: exogOption,
  draws: count(8).optional().describe("sweeps after the burn-in, over all chains"),
  burnIn: count(0).optional().describe("sweeps that each chain discards; by default draws / 8"),
  chains: count().max(64).default(2).describe("independent chains, which run side by side"),
  keep: count(8).default(1000).describe("most draws that the model stores, evenly thinned"),
  seed: seedOption,
};

export type SamplingOptions = BaseSpec & z.output<z.ZodObject<typeof samplingShape>>;

export interface Settled {
  lags: number;
  maLags: number;
  draws: number;
  burnIn: number;
  exog?: Exog;
}
export type SampledSpec = Resolved<SamplingOptions, Settled>;

export function varianceOption(usual: number, description: string): z.ZodDefault<z.ZodNumber> {
  return z.number().min(1e-12).max(1e12).default(usual).describe(description);
}

type InverseGammaShape = Record<keyof InverseGamma, z.ZodDefault<z.ZodNumber>>;

export function inverseGammaOption(
  shape: number,
  scale: number,
  subject: string,
): z.ZodPrefault<z.ZodObject<InverseGammaShape, z.core.$strict>> {
  return z
    .strictObject({
      shape: z
        .number()
        .min(0)
        .max(1e12)
        .default(shape)
        .describe(`inverse gamma shape of ${subject}`),
      scale: varianceOption(scale, "its scale"),
    })
    .prefault({});
}

export function refuse(message: string): never {
  throw new InputError("INVALID_OPTION", message);
}

/** The first row that is explained. */
export function firstRow({ lags, exog }: Settled): number {
  return Math.max(lags, exog?.lags ?? 0);
}

export function planOf({ draws, burnIn, chains, keep, seed }: SampledSpec): SamplingPlan {
  const sweeps = Math.ceil(draws / chains);
  return { chains, burnIn, sweeps, kept: Math.min(sweeps, Math.floor(keep / chains)), seed };
}

export interface Defaults extends Pick<Settled, "lags" | "maLags" | "draws"> {
  /** Wider panels take so long that the caller must ask for a number of draws. */
  mostSeries: number;
}

export function settleSampling<Options extends SamplingOptions>(
  panel: Panel,
  options: Options,
  { lags, maLags, mostSeries, ...usual }: Defaults,
): Resolved<Options, Settled> {
  const { model, chains, keep, draws = usual.draws, burnIn = Math.ceil(draws / 8) } = options;
  const { length } = splitRoles(panel, options).series;
  if (options.draws === undefined && length > mostSeries) {
    throw new InputError(
      "TOO_MANY_SERIES",
      `${model} is slow beyond ${mostSeries} series, and there are ${length}. Select fewer, use ` +
        "bvar, or give draws to go ahead.",
    );
  }
  if (Math.min(draws, keep) < 4 * chains) {
    refuse(`draws and keep must each be at least 4 for every chain, which is ${4 * chains}.`);
  }
  const exog = resolveExog(options.exog, Math.max(lags, 1));
  const settled = { lags, maLags, draws, burnIn, ...(exog && { exog }) };
  const needed = firstRow(settled) + Math.max(maLags + 1, 8);
  requireRows(panel.length, needed, `${model} with these lags`, "Add rows or lower lags.");
  return { ...options, ...settled };
}
