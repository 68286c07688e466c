import { InputError, type Warning } from "../../base/errors";
import { plural } from "../../base/text";
import type { PenalizedSpec } from "../../engine/penalized";
import { requireRows } from "../../model/origins";
import { defaultLags } from "../../model/spec";
import type { Panel } from "../../panel/panel";
import type { SparseVarOptions, SparseVarSettings } from "./schema";

const finalTolerance = 1e-6;

/** Moves validation losses by about 0.1%, far less than the gaps between lambdas. */
const validationTolerance = 1e-2;

/** The lags, and two rows to regress on them. */
export function leastRows({ lags }: SparseVarSettings): number {
  return lags + 2;
}

export function settle(panel: Panel, options: SparseVarOptions): SparseVarSettings {
  const { penalty, otherWeight, validation, tolerance } = options;
  const ownOther = penalty === "hlag-own-other";
  if (otherWeight !== undefined && !ownOther) {
    throw new InputError(
      "INVALID_OPTION",
      `otherWeight belongs to hlag-own-other, not ${penalty}.`,
    );
  }
  const settings = {
    ...options,
    ...(ownOther && { otherWeight: otherWeight ?? Math.sqrt(panel.series.length - 1) }),
    lags: options.lags ?? defaultLags(panel.frequency, panel.length),
    tolerance: tolerance ?? finalTolerance,
    validation: {
      ...validation,
      tolerance: validation.tolerance ?? tolerance ?? validationTolerance,
    },
  };
  requireRows(
    panel.length,
    leastRows(settings),
    `lags = ${settings.lags}`,
    "Add rows or lower lags.",
  );
  return settings;
}

export function engineSpec(settings: SparseVarSettings): PenalizedSpec {
  const { penalty, otherWeight = 1, lags, intercept, standardize, lambdaScale } = settings;
  return { penalty, otherWeight, lags, intercept, standardize, meanLoss: lambdaScale === "mean" };
}

/** @param stage - Where the solves belong, as in "The fit". */
export function convergenceWarnings(unconverged: number, stage: string): Warning[] {
  if (unconverged === 0) return [];
  const message =
    `${stage} left ${plural(unconverged, "solve")} at the iteration limit. ` +
    "Raise maxIterations, tolerance or lambda.";
  return [{ code: "NOT_CONVERGED", message }];
}
