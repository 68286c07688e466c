import type { z } from "zod";
import { InputError } from "../base/errors";
import { listNames, plural } from "../base/text";
import { Matrix } from "../engine/matrix";
import { conform, type Panel, type PanelData } from "../panel/panel";
import type { BaseSpec, exogOption } from "./spec";

export type ExogOption = z.output<typeof exogOption>;
export type Exog = Required<NonNullable<ExogOption>>;

/** A panel's columns by role, each `[time][series]`. */
export interface Roles {
  series: readonly string[];
  responses: Matrix;
  /** In the order of `spec.exog.series`; no columns if there are none. */
  inputs: Matrix;
}

export function splitRoles(panel: Panel, { exog }: Pick<BaseSpec, "exog">): Roles {
  if (exog === undefined) {
    return { series: panel.series, responses: panel.values, inputs: new Matrix(panel.length, 0) };
  }
  const inputs = panel.select(exog.series).values;
  const series = panel.series.filter((name) => !exog.series.includes(name));
  if (series.length === 0) {
    throw new InputError(
      "INVALID_OPTION",
      "exog.series names every series. Leave one to forecast.",
    );
  }
  return { series: Object.freeze(series), responses: panel.select(series).values, inputs };
}

/** `lags: 0` means lag zero alone; with `lags` omitted, `fallbackLags` are used. */
export function resolveExog(exog: ExogOption, fallbackLags: number): Exog | undefined {
  if (exog === undefined) return undefined;
  const { series, lags = fallbackLags, contemporaneous = lags === 0 } = exog;
  if (lags === 0 && !contemporaneous) {
    const message = "With exog.lags 0 and exog.contemporaneous false, no exogenous term is left.";
    throw new InputError("INVALID_OPTION", `${message} Raise one of them, or drop exog.`);
  }
  return { series, lags, contemporaneous };
}

/**
 * The first `needed` rows of the future exogenous values that a caller gave.
 *
 * @throws {@link InputError} `EXOG_TOO_SHORT`, naming the columns and the rows required.
 */
export function futureInputs(
  data: PanelData | undefined,
  series: readonly string[],
  needed: number,
): Matrix {
  if (series.length === 0 && data !== undefined) {
    throw new InputError(
      "INVALID_OPTION",
      "exog was given, but the model has no exogenous series.",
    );
  }
  if (series.length === 0 || needed <= 0) return new Matrix(0, series.length);
  const none = data === undefined || (Array.isArray(data) && data.length === 0);
  const panel = none ? undefined : conform(data, series, "The rows of exog");
  if (panel === undefined || panel.length < needed) {
    throw new InputError(
      "EXOG_TOO_SHORT",
      `This horizon needs ${plural(needed, "future row")} of ${listNames(series)} in exog, but ` +
        `${panel?.length ?? "none"} came. Give the rows that follow the last observation.`,
    );
  }
  const future = panel.slice(0, needed);
  future.requireComplete("Future exogenous values must be complete.");
  return future.values;
}
