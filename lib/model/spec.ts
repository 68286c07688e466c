import { z } from "zod";
import { count } from "../base/options";
import type { Frequency } from "../panel/time/step";
import { type CalibrateOption, calibrateOption } from "./calibration";
import { type PreparationOptions, preparationOptions } from "./preparation/options";
import { winsorizeOption } from "./preparation/winsorize";

/** The options that every family takes. */
const commonOptions = {
  ...preparationOptions,
  winsorize: winsorizeOption,
  calibrate: calibrateOption,
};

export type SpecSchema<Name extends string, Shape extends z.ZodRawShape> = z.ZodObject<
  { model: z.ZodLiteral<Name> } & typeof commonOptions & Shape,
  z.core.$strict
>;

/** A family's schema: the one source of its validation, its types and its command-line flags. */
export function specSchema<const Name extends string, Shape extends z.ZodRawShape>(
  name: Name,
  shape: Shape,
): SpecSchema<Name, Shape> {
  return z.strictObject({ model: z.literal(name), ...commonOptions, ...shape }) as never;
}

/** What the layers above a family may read from its spec. */
export interface BaseSpec extends PreparationOptions {
  model: string;
  exog?: { series: string[] };
  /** Its `start` and `end`, if numbers, are rows of the data as given. */
  validation?: object;
  calibrate?: CalibrateOption;
}

/** A spec whose data-dependent defaults have been settled. */
export type Resolved<Spec, Settled> = Omit<Spec, keyof Settled> & Settled;

export const rowReference = z.union([count(0), z.string()]);

export const seedOption = z.int().min(0).default(1).describe("seed of the random numbers");

export const exogOption = z
  .strictObject({
    series: z.array(z.string()).min(1).describe("columns that are inputs and are not forecast"),
    lags: count(0).optional().describe("lags of the exogenous series"),
    contemporaneous: z.boolean().optional().describe("use the exogenous series at lag zero too"),
  })
  .optional();

const seasonalLags: Partial<Record<Frequency, number>> = {
  yearly: 2,
  "half-yearly": 2,
  monthly: 12,
  weekdays: 5,
  daily: 7,
  hourly: 24,
};

/** One seasonal cycle where the calendar has a short one, but at most a tenth of the rows. */
export function defaultLags(frequency: Frequency, rows: number): number {
  return Math.max(1, Math.min(seasonalLags[frequency] ?? 4, Math.floor(rows / 10)));
}
