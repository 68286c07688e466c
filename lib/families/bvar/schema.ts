import { z } from "zod";
import { count } from "../../base/options";
import { oneOrSeveral } from "../../model/penalized/options";
import { type Resolved, specSchema } from "../../model/spec";
import { validationShape } from "../../model/validation";

const deviation = z.number().min(0).max(1e4);
const decay = z.number().min(0).max(10);

export const bvarSchema = specSchema("bvar", {
  lags: count().optional().describe("longest lag; by default from the frequency and length"),
  prior: z
    .enum(["minnesota", "conjugate"])
    .default("minnesota")
    .describe("minnesota shrinks own and other lags differently, and conjugate alike"),
  tightness: oneOrSeveral(deviation.positive()).describe(
    "prior standard deviation of a series' own first lag; several are searched",
  ),
  otherTightness: oneOrSeveral(deviation).describe(
    "the same for other series' first lags; 0 leaves them out",
  ),
  decay: decay.default(1).describe("the prior standard deviation falls as lag^-decay"),
  ownLags: count().optional().describe("longest own lag, if longer than lags"),
  ownDecay: decay.optional().describe("decay of the own lags; by default decay"),
  target: z
    .union([z.enum(["random-walk", "white-noise"]), z.array(z.number())])
    .optional()
    .describe("prior mean of each series' own first lag; by default from its persistence"),
  sumOfCoefficients: z
    .number()
    .min(1e-4)
    .optional()
    .describe("pull the lags' sum towards a unit root in each series; smaller is tighter"),
  interceptTightness: deviation
    .default(1000)
    .describe("prior standard deviation of the centred series' intercepts"),
  df: z
    .number()
    .optional()
    .describe("degrees of freedom of sigma's prior; by default the series plus two"),
  season: z.number().min(2).optional().describe("rows in a seasonal cycle"),
  seasonTightness: oneOrSeveral(deviation).describe(
    "prior standard deviation of the first seasonal harmonic",
  ),
  forgetting: z
    .number()
    .min(0.5)
    .max(1)
    .optional()
    .describe("weigh each row by this to the power of its age"),
  persistence: z
    .number()
    .min(0.9)
    .max(1)
    .optional()
    .describe("let the coefficients drift, with this correlation from row to row"),
  volatilityDecay: z
    .number()
    .min(0)
    .lt(1)
    .optional()
    .describe("weigh rows by a common volatility, a moving average with this decay"),
  centers: z.array(z.number()).optional().describe("each series' typical level"),
  scales: z
    .array(z.number().positive())
    .optional()
    .describe("each series' typical innovation; by default an autoregression's"),
  validation: z
    .strictObject(validationShape)
    .omit({ rule: true })
    .optional()
    .describe("choose the tightness by rolling forecasts, not by the marginal likelihood"),
  tolerance: z
    .number()
    .positive()
    .default(0.02)
    .describe("relative precision of the search for the tightness"),
});

export type BvarOptions = z.output<typeof bvarSchema>;

/** The standard deviations that tuning chooses. */
export const tightnessNames = ["seasonTightness", "otherTightness", "tightness"] as const;
export type TightnessName = (typeof tightnessNames)[number];

/** Everything is settled but what tuning chooses. */
export type BvarSettings = Resolved<
  BvarOptions,
  { lags: number; target: number[]; centers: number[]; scales: number[]; df: number }
>;

/** `model.spec` of `bvar`: its options, with the defaults settled. */
export type BvarSpec = Resolved<
  BvarSettings,
  { tightness: number; otherTightness?: number; seasonTightness?: number }
>;
