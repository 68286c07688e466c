import { z } from "zod";
import type { WinsorizeOption } from "./winsorize";

/** The transforms that codes 1 to 7 of FRED-MD and FRED-QD stand for. */
export const fredTransforms = [
  ...["none", "diff", "diff-diff"],
  ...["log", "log-diff", "log-diff-diff", "growth-diff"],
];

const difference = String.raw`(seasonal-diff|diff(:[1-9]\d{0,4})?)`;
const grammar = new RegExp(`^(none|auto|(log|growth|${difference})(-${difference}){0,4})$`);

/** Steps joined by hyphens, as in "log-diff"; a FRED code; or "auto", to choose from the data. */
export type TransformName = string | number;

/** One for all series, one for each in order, or by name with "*" for the rest. */
export type TransformOption =
  TransformName | readonly TransformName[] | Readonly<Record<string, TransformName>>;

function isTransformName(value: unknown): boolean {
  return typeof value === "number" ? value - 1 in fredTransforms : grammar.test(String(value));
}

/** Checked by hand, since zod's records drop a series called `__proto__`. */
const transformOption = z
  .custom<TransformOption>(
    (value) =>
      (typeof value === "object" && value !== null ? Object.values(value) : [value]).every(
        isTransformName,
      ),
    'steps such as "log", "diff", "log-diff" or "seasonal-diff", "auto", a FRED code from 1 to 7, or ' +
      "an array or object with one of those for each series",
  )
  .meta({ type: ["string", "integer", "array", "object"], items: { type: ["string", "integer"] } });

export const missingPolicies = [
  "error",
  "trim",
  "drop-series",
  "interpolate",
  "model",
  "auto",
] as const;

/** What to do about missing values. */
export type MissingPolicy = (typeof missingPolicies)[number];

export const preparationOptions = {
  transform: transformOption
    .optional()
    .describe(
      "undone in forecasts: log, diff, log-diff, seasonal-diff, auto, a FRED code, or NAME=...",
    ),
  missing: z.enum(missingPolicies).optional().describe("what to do about missing values"),
};

export interface PreparationOptions {
  transform?: TransformOption;
  missing?: MissingPolicy;
  winsorize?: WinsorizeOption;
}
