import { z } from "zod";
import { count } from "../../base/options";
import { calibrateOption } from "../../model/calibration";
import { preparationOptions } from "../../model/preparation/options";
import { type BaseSpec, type Resolved, rowReference, specSchema } from "../../model/spec";

export const autoSchema = specSchema("auto", {
  missing: preparationOptions.missing.default("auto").describe("what to do about missing values"),
  calibrate: calibrateOption.default(true).describe(calibrateOption.description ?? ""),
  lags: count()
    .optional()
    .describe("longest lag of other series; by default from the panel's size"),
  season: z
    .union([z.number().min(2), z.literal(false)])
    .optional()
    .describe("rows in a seasonal cycle, or false; by default found from the data"),
  members: z
    .array(z.looseObject({ model: z.string() }))
    .min(1)
    .max(32)
    .optional()
    .describe("specs of the models to combine; by default chosen from the data"),
  validation: z
    .strictObject({
      start: rowReference.optional().describe("first row whose forecasts set the weights"),
    })
    .prefault({}),
});

export type AutoOptions = z.output<typeof autoSchema>;

/** Its members are tuned. */
export type AutoSpec = Resolved<
  AutoOptions,
  { members: (BaseSpec & Record<string, unknown>)[]; validation: { start: number } }
>;
